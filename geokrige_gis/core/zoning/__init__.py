"""Management zones from layers on one grid.

`clusters` finds the kinds of ground by fuzzy c-means, and how many there are. `smoothing` turns their memberships into
a smooth map, and `patches` merges what is too small to drive. `outlines` traces polygons that share every edge.

A map of zones is an array of small whole numbers, (rows, columns), from 1 up, with 0 outside the area.
"""
