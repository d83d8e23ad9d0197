// How plausible a composition is before the spectrum has had its say. Every limit here is soft.
#pragma once

namespace penning {

/// Near 1 up to the DBE of flat aromatics.
double aromatic_limit(int carbons, int dbe);

/// Sums to about 1 over the DBE of one carbon number.
double dbe_prior(int carbons, int dbe);

/// Near 1 unless a large skeleton carries more heteroatoms than carbons.
double crowding_prior(int carbons, int heteroatoms);

}  // namespace penning
