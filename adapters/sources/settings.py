"""How a source is declared in a site file. Nothing here loads a driver."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from adapters.sources.security_setting import parse_security
from adapters.tables.options import ReadOptions
from models.core.problem import Amount, Conflict, Count, about, refuse


class SourceSettings(ReadOptions):
    """The settings that every type of source has."""

    timeout_seconds: Amount = about("Longest wait for one try", "s", default=10.0, gt=0, le=3600)
    retries: Count = about("Further tries after a failure that may pass", default=2, le=10)
    max_age_minutes: Amount | None = about("Data older than this is stale", "min", default=None)
    issued_column: str | None = about("Heading of the time the data was issued", default=None)


class InboxSource(SourceSettings):
    """Files that are dropped into the job's inbox."""

    type: Literal["inbox"]
    pattern: str = about("Which file names to read, such as `forecast*.csv`", default="*")
    settle_seconds: Amount = about(
        "How long a file must stay unchanged before it is read", "s", default=1.0, le=600
    )


class SqlSource(SourceSettings):
    """The rows of a query on a database."""

    type: Literal["sql"]
    url: str = about("SQLAlchemy database URL")
    query: str = about("Query with bound parameters such as `:start` and `:end`")
    parameters: dict[str, int | float | str] = about("More bound parameters", default={})


class HttpSource(SourceSettings):
    """JSON, CSV or a workbook from a web server."""

    type: Literal["http"]
    url: str = about("Address, with placeholders such as `{day}`")
    headers: dict[str, str] = about("Request headers", default={})
    next_page: str | None = about(
        "Dotted path to the next page's link or cursor, or `none`", default=None
    )
    page_parameter: str | None = about(
        "Parameter that takes the cursor or the page number", default=None
    )
    first_page: Count | None = about("Number of the first page, such as 0 or 1", default=None)
    offset_parameter: str | None = about(
        "Parameter that takes the number of rows to skip", default=None
    )
    total_at: str | None = about(
        "Dotted path to the number of rows on all pages, or `none`", default=None
    )
    ca_file: str | None = about("Certificate of the plant's own authority", default=None)

    @model_validator(mode="after")
    def _pages_in_one_way(self) -> Self:
        if self.page_parameter and self.offset_parameter:
            refuse([Conflict("offset_parameter", "cannot be given with page_parameter")])
        if self.first_page is not None and not (self.page_parameter or self.offset_parameter):
            refuse([Conflict("first_page", "needs page_parameter")])
        return self


class OpcUaSource(SourceSettings):
    """Current values or history from an OPC UA server."""

    type: Literal["opcua"]
    url: str = about("Endpoint, such as `opc.tcp://historian:4840`")
    node: str | None = about("Node of a value or a series, such as `ns=2;s=LI-101`", default=None)
    nodes: dict[str, str] = about("For a table: the node of each name", default={})
    history: bool = about("Read a single value from history, as at the plan's start", default=False)
    username: str | None = about("User", default=None)
    password: str | None = about("Password, as `${NAME}`", default=None)
    security: str | None = about("`Policy,Mode,certificate,private key`", default=None)
    server_certificate: str | None = about(
        "The only certificate that the server may show", default=None
    )

    @model_validator(mode="after")
    def _names_its_nodes(self) -> Self:
        if (self.node is None) == (not self.nodes):
            refuse([Conflict("node", "or nodes must be given, but not both")])
        return self

    @model_validator(mode="after")
    def _is_secured_in_full(self) -> Self:
        if self.server_certificate and not self.security:
            refuse([Conflict("server_certificate", "protects nothing without security")])
        # What comes from the environment is judged when the source is read.
        if self.security and "${" not in self.security.partition("::")[0]:
            try:
                parse_security(self.security)
            except ValueError as error:
                refuse([Conflict("security", str(error))])
        return self


Source = Annotated[InboxSource | SqlSource | HttpSource | OpcUaSource, Field(discriminator="type")]
