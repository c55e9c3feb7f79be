"""Which clustering is asked for."""

from dataclasses import dataclass

from measures.errors import InputError, require_choice

FLAGS_OF = {"kmedoids": ("clusters", "sample"), "dbscan": ("radius", "min-trips")}
USUAL_MIN_TRIPS = 5


@dataclass(frozen=True)
class Grouping:
    method: str = "kmedoids"
    sample: int | None = None
    radius: str | None = None  # as typed: only the data can say what would be better
    min_trips: int | None = None

    def require_consistent(self, clusters: object) -> None:
        """Refuse the flags of another method. `clusters` is that flag, if it was given."""
        require_choice("method", self.method, FLAGS_OF)
        given = {"clusters": clusters, "sample": self.sample}
        given |= {"radius": self.radius, "min-trips": self.min_trips}
        for method, flags in FLAGS_OF.items():
            for flag in flags:
                if method != self.method and given[flag] is not None:
                    raise InputError(
                        f"--{flag} does not go with --method {self.method}.",
                        f"Drop it, or use --method {method}.",
                    )
