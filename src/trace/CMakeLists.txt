penning_layer(trace USES spectrum)
# At -O2, g++ 12 leaves loops of unknown length scalar.
target_compile_options(penning_trace PRIVATE $<$<CONFIG:Release>:-O3>)
