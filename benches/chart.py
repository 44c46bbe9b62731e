#!/usr/bin/env python3
"""Prints a bar chart as SVG: chart.py TITLE NAME=SECONDS ... The first bar is highlighted."""

import sys
from html import escape

WIDTH, LABELS, BARS, ROW = 640, 110, 450, 30


def main() -> None:
    title, *entries = sys.argv[1:]
    bars = [(name, float(seconds)) for name, seconds in (entry.rsplit("=", 1) for entry in entries)]
    longest, height = max(seconds for _, seconds in bars), 48 + ROW * len(bars)
    print(f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="14">')
    print(f'<rect width="{WIDTH}" height="{height}" fill="white"/>')
    print(f'<text x="12" y="24" font-weight="bold">{escape(title)}</text>')
    for row, (name, seconds) in enumerate(bars):
        top, length = 40 + ROW * row, round(BARS * seconds / longest)
        print(f'<text x="{LABELS - 10}" y="{top + 15}" text-anchor="end">{escape(name)}</text>')
        print(f'<rect x="{LABELS}" y="{top}" width="{length}" height="20" fill="{"#9aa5ad" if row else "#0f6b6f"}"/>')
        print(f'<text x="{LABELS + length + 8}" y="{top + 15}">{seconds:g} s</text>')
    print("</svg>")


if __name__ == "__main__":
    main()
