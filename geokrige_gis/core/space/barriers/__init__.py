"""The plane with barriers: `walls` block `routes`, whose lengths an `embedding` turns into the axes of a `space`."""
