find_package(Eigen3 REQUIRED NO_MODULE)
penning_layer(calibrate VECTORISED USES spectrum LINKS Eigen3::Eigen)
