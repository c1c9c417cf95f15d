"""What is fitted on load and wind: splits, forecasts and scenarios."""
