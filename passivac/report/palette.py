"""The colours and labels of every figure."""

BLUE, ORANGE, GREEN, PURPLE, RED, GREY = "#1f6fb2", "#e08214", "#2a9d68", "#8e5bb5", "#c0392b", "#6b6b6b"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, RED, "#17a2b8", "#8c6d31", "#d46fb0", GREY)


def short(name: str, most: int = 34) -> str:
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-most // 2 :]}"
