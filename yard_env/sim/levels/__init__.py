"""The paper's Levels 1, 2 and 3, and ILCH's blocks."""
