penning_layer(assign VECTORISED USES calibrate)
