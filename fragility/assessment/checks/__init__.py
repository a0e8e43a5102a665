"""The checks of each part of a bridge, which the codes' procedures share."""
