"""--keep-fields and --drop-fields: what of an event is stored. Start at `cut`."""
