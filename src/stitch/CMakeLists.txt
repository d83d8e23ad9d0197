find_package(Eigen3 REQUIRED NO_MODULE)
penning_layer(stitch VECTORISED USES spectrum replicates LINKS Eigen3::Eigen)
