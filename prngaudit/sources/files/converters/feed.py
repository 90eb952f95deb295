"""A table as a feed, a block of rows at a time. Plain text takes a fast path; the careful one has the last word."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator

from prngaudit.core.errors import InputError
from prngaudit.sources.feed import Numbers
from prngaudit.sources.files.raw import BlockFeed
from prngaudit.sources.files.table.sheet import Row, TextSegment
from prngaudit.sources.files.table.table import CellTable


class TableFeed(BlockFeed):
    def __init__(self, table: CellTable, *details: str) -> None:
        """`details` follow the name of the sheet's format."""
        super().__init__(table.sheet.stream, ", ".join(filter(None, [table.sheet.format, *details])), self._read())
        self.table, self.column, self.layout = table, table.column, table.inferred_layout
        self.inferred = ("column",) if table.column_inferred else ()
        self.count = 0  # of the values so far
        table.remarks.attach(self)

    @abstractmethod
    def read_plain(self, segment: TextSegment) -> Iterable[Numbers] | None:
        """The values of text in which nothing is unusual. None leaves it to be read row by row."""

    @abstractmethod
    def as_array(self, values: list[object]) -> Numbers: ...

    def finish(self) -> None:
        """Called at the end of the input."""
        if not self.count:
            self.table.footer.refuse()
        self.table.footer.close()

    def _read(self) -> Iterator[Numbers]:
        for block in self.table.blocks():
            plain = self.read_plain(block) if isinstance(block, TextSegment) else None
            for values in self._read_carefully(block) if plain is None else plain:
                self.count += len(values)
                yield values
        self.finish()

    def _read_carefully(self, rows: Iterable[Row]) -> Iterator[Numbers]:
        """Read row by row. The values before a fault come first, so a fault past the last one wanted is not met."""
        values: list[object] = []
        try:
            self.table.convert(rows, values)
        except InputError:
            yield self.as_array(values)
            raise
        yield self.as_array(values)
