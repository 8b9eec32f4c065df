"""From R0 to the transmission probability and back, by following lone cases through the engine."""
