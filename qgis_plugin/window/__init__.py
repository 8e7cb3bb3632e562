"""The variogram window: choosing a model by eye."""
