"""What controllers do about noise."""
