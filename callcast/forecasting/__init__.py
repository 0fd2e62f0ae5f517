"""The mathematics of forecasting: no files, no clock."""
