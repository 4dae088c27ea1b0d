"""How far a run can be trusted: the interval of Pf, the doubts and the cautions."""
