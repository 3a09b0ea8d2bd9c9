"""Our TerrainNet: colour and depth in, top-down classes and heights out. Needs the extra."""
