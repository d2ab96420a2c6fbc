"""The papers' printed values beside ours: the table of docs/methods.md."""

from common import print_table
from papers import beylkin_1995, beylkin_2012, brandenstein, vargas_burrus, wang_smith

if __name__ == "__main__":
    for paper in (beylkin_2012, beylkin_1995, wang_smith, brandenstein, vargas_burrus):
        print(f"### {(paper.__doc__ or '').splitlines()[0].rstrip('.')}\n")
        print_table(("Quantity", "Reference", "fewtaps"), paper.rows())
