"""Plans the steps of a session, and runs them on a rig."""
