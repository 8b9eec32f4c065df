"""An example of each command, for its help."""

from typer import Typer

EXAMPLES = {
    "build": (
        "build --made-up school --size 500 -o school",
        "build --source ie-2022 --town Tramore -o tramore",
    ),
    "export": ("export epitown-results --table cases -o cases.xlsx",),
    "fetch": ("data fetch ie-2022",),
    "run": ("run measles-response --set immunity.child_coverage=85%",),
    "compare": ("compare measles measles-response --set start=today",),
    "report": ("report epitown-results",),
    "presets": ("presets measles-response",),
    "trace": ("trace epitown-results --run 0",),
    "serve": ("serve --workspace .",),
    "sweep": ("sweep measles --vary immunity.child_coverage=0.8,0.9,0.95",),
    "sensitivity": ("sensitivity measles --vary disease.r0=9:15 --vary index.cases=1:3",),
    "rank": ("rank measles-response --by school --world tramore",),
    "hybrid": ("hybrid --threshold 0.1,0.2 --runs 50",),
    "forecast": ("forecast measles-response --world school --observed cases.csv --line-list",),
    "calibrate": ("calibrate influenza --observed counts.csv --fit disease.r0=1:3",),
}


def complete_help(app: Typer) -> None:
    """Give each command its example, and its whole first sentence in the list, where Click would cut it."""
    for command in app.registered_commands:
        assert command.callback and command.callback.__doc__
        lines = [f"  epitown {each}" for each in EXAMPLES[command.callback.__name__]]
        command.short_help = command.callback.__doc__
        command.epilog = "\n".join(["\b", "Example:", *lines])  # \b keeps Click from joining the lines
    for group in app.registered_groups:
        assert group.typer_instance
        complete_help(group.typer_instance)
