"""The side panels of the radargram dock."""
