"""The real peak lists that the scenarios start from."""

from harness import RealList

SRFA_21T = RealList("srfa-21t", "nom/srfa-21t.pks", "negative")
SRFA = RealList("srfa", "nom/srfa-corems-assigned.csv", "negative")
SOIL = RealList("soil", "nom/soil-utf16.tsv", "negative")
COREMS_18 = RealList("20_PW1_i", "studies/corems-18/20_PW1_i.csv", "negative")
WILDFIRE = RealList("wildfire", "nom/wildfire-positive.csv", "positive")
APCI = RealList("apci-1", "petroleum/apci-1.csv", "positive")
ESI = RealList("esi", "petroleum/esi-semicolons.csv", "positive")
PORPHYRINS = RealList("porphyrins", "petroleum/aerosol-porphyrins.csv", "positive")
THOLINS = RealList("tholins-fresh-1", "tholins/fresh-1.csv", "positive")
