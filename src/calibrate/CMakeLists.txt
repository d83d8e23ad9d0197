penning_layer(calibrate VECTORISED USES spectrum)
