"""Finding, reading and writing recordings. Private: nothing here is a public interface."""

__all__: list[str] = []
