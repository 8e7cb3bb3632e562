"""CRSs, the frame of a job, grids, polygons and rasters."""
