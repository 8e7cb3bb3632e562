"""What a place is: its axes, distances, search coordinates, trend axes and block offsets."""
