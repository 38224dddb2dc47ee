"""From forecasts to risks, and from risks to alerts."""
