"""From labels to periods of a known length, in order and with none left out."""
