"""CoreMS: a quadratic calibration on a reference list, then its formula search."""

from typing import Any

from corems.encapsulation.constant import Labels
from corems.encapsulation.factory.parameters import MSParameters
from corems.mass_spectrum.calc.Calibration import MzDomainCalibration
from corems.mass_spectrum.input.massList import ReadMassList
from corems.molecular_id.factory.MolecularLookupTable import MolecularCombinations
from corems.molecular_id.factory.molecularSQL import MolForm_SQL
from corems.molecular_id.search.molecularFormulaSearch import SearchMolecularFormulas
from job import settings, timed, write_result

polarity = 1 if settings["ions"][0].endswith("+") else -1

MSParameters.mass_spectrum.noise_threshold_method = "relative_abundance"
MSParameters.mass_spectrum.noise_threshold_min_relative_abundance = 0
MSParameters.mass_spectrum.max_picking_mz = 2000
MSParameters.mass_spectrum.calib_sn_threshold = settings["calibrant_snr"]
MSParameters.mass_spectrum.verbose_processing = False

search = MSParameters.molecular_search
search.url_database = f"sqlite:///corems-{settings['material']}.sqlite"
search.usedAtoms = {symbol: tuple(limits) for symbol, limits in settings["elements"].items()}
search.max_dbe = settings["most_dbe"]
search.isRadical = "[M]+" in settings["ions"]
search.min_ppm_error, search.max_ppm_error = -settings["tolerance_ppm"], settings["tolerance_ppm"]
search.verbose_processing = False

# Fills the database of formulas, which later runs find ready.
MolecularCombinations(MolForm_SQL(url=search.url_database)).runworker(search, print_time=False)

with timed():
    spectrum = ReadMassList(settings["input"]).get_mass_spectrum(polarity, loadSettings=False)
    measured = [peak.mz_exp for peak in spectrum]
    MzDomainCalibration(spectrum, settings["calibrants"]).run()
    SearchMolecularFormulas(spectrum, first_hit=True).run_worker_mass_spectrum()
    best = [peak.best_molecular_formula_candidate if peak else None for peak in spectrum]


def ion(formula: Any) -> str:
    return "[M]+" if formula.ion_type == Labels.radical_ion else str(settings["ions"][0])


write_result(
    ["mz", "formula", "ion"],
    (
        (mz, formula.string, ion(formula))
        for mz, formula in zip(measured, best, strict=True)
        if formula is not None and not formula.is_isotopologue
    ),
)
