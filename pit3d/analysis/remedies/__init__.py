"""What would mend each weak slide, short of a cutback: a drawdown of its water, or a force of support."""
