"""Opening the output of any study."""

from pathlib import Path

from epitown.files.paths import File
from epitown.results.results import Results
from epitown.studies.compare.comparison import COMPARISON_FOLDER, Comparison, load_comparison
from epitown.studies.ensemble.api import load_results
from epitown.studies.study import STUDY_FOLDERS, Study, load_study

Output = Results | Comparison | Study


def load_any(folder: str | Path) -> Output:
    """Open a folder that any simulating command wrote."""
    if any(each.holds(Path(folder)) for each in STUDY_FOLDERS.values()):
        return load_study(folder)
    return load_comparison(folder) if COMPARISON_FOLDER.holds(Path(folder)) else load_results(folder)


def opened_output(output: File | Output) -> Output:
    return output if isinstance(output, Results | Comparison | Study) else load_any(output)
