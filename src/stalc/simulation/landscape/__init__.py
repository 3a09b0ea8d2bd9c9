"""Made-up landscapes, each laid out so that a team has open ground to cross between its cover."""
