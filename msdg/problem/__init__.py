"""Problems: their data, their formulas and their files."""
