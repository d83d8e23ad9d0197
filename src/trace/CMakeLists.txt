penning_layer(trace VECTORISED USES spectrum)
