"""Finding the faulty readings of a dense sensor survey, such as a harvest.

`passes` works out how the machine moved. `neighbors` sets each reading beside those around it, less its own next
readings, which share its faults. `faults` then applies the rules in the field's usual order (Vega et al. 2019). No rule
goes by the histogram alone, since that would also remove a drowned patch or the best corner.
"""
