"""The models' settings joined into one `Scenario`, and loaded from presets and files."""
