"""From samples to a mean for each interval of a plan, with gaps bridged or refused."""
