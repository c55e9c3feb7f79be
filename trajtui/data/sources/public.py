"""The public data sets that can be downloaded, and then opened by name."""

from dataclasses import dataclass
from pathlib import Path

from trajtui.store.paths import data_dir


@dataclass(frozen=True)
class PublicDataset:
    name: str
    title: str
    licence: str
    url: str
    sha256: str
    megabytes: int
    bbox: str  # the study's, applied unless another is given

    @property
    def path(self) -> Path:
        return data_dir() / "downloads" / f"{self.name}.zip"


PUBLIC = {
    dataset.name: dataset
    for dataset in (
        PublicDataset(
            "porto",
            "Taxi Service Trajectory, ECML PKDD 2015, by Moreira-Matias, Ferreira and "
            "Mendes-Moreira (UCI Machine Learning Repository, doi:10.24432/C55W25)",
            "CC BY 4.0: credit the authors.",
            "https://archive.ics.uci.edu/static/public/339/"
            "taxi+service+trajectory+prediction+challenge+ecml+pkdd+2015.zip",
            "a33e2a5e145607ae2bad0db5d21b7548c88b7e0f9db1ce15839f24c4c61f8c76",
            534,
            "-8.7005,41.1001,-8.5192,41.2086",
        ),
        PublicDataset(
            "geolife",
            "Geolife Trajectories 1.3, by Microsoft Research",
            "non-commercial use only, on Microsoft Research's terms.",
            "https://download.microsoft.com/download/F/4/8/F4894AA5-FDBC-481E-9285-D5F8C4C4F039/"
            "Geolife%20Trajectories%201.3.zip",
            "1107c5ac064d0a23c8d021a8736a77e53abc75b227062e6260342c6a8d86bdb6",
            300,
            "115.4187,39.4416,117.5081,41.0598",
        ),
    )
}
