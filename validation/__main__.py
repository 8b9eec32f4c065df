import sys

from validation import (
    calibration,
    decision,
    dengue,
    endemic_dengue,
    forecasts,
    hybrid,
    installing,
    manual,
    pertussis,
    pertussis_fits,
    places,
    population,
    record,
    regions,
    studies,
    towns,
)
from validation.parts import run_parts

if __name__ == "__main__":  # some parts start processes, which import this
    run_parts(
        {
            "record": record.main,
            "population": population.main,
            "towns": towns.main,
            "regions": regions.main,
            "other-places": places.builds,
            "national-averages": places.national_averages,
            "schools": places.schools,
            "texas": places.texas,
            "decision": decision.main,
            "sweeps": studies.sweeps,
            "ranking": studies.ranking,
            "hybrid": hybrid.main,
            "dengue": dengue.main,
            "pertussis": pertussis.main,
            "pertussis-fits": pertussis_fits.fits,
            "pertussis-fitted": pertussis_fits.fitted,
            "pertussis-carriers": pertussis_fits.carriers,
            "dengue-backtests": endemic_dengue.backtests,
            "dengue-decade": endemic_dengue.ten_years,
            "known-values": calibration.known_values,
            "dengue-fits": calibration.dengue,
            "school-fit": calibration.school,
            "forecasts": forecasts.simulated,
            "backtests": forecasts.backtests,
            "manual": manual.main,
            "installing": installing.main,
        },
        sys.argv[1:],
    )
