"""The things that a network is made of."""

from typing import Annotated

from pydantic import BeforeValidator

from models.core.fields import Share, label_field
from models.core.periods import Amounts, AmountsIfAny, Prices, PricesIfAny
from models.core.problem import Amount, Number, Section, about, by_name

MASS, RATE, PRICE = "{unit}", "{unit}/h", "{currency}/{unit}"


class Product(Section):
    """A material of fixed make-up."""

    qualities: dict[str, Number] = about(
        "Its value of each quality; they blend in proportion to mass", default={}
    )


class Utility(Section):
    """Energy or the like, which is used at the site where it is bought or raised."""

    unit: str = label_field("The unit in which it is bought and used", "MWh")


class PoolInput(Section):
    """Limits and cost of blending one product or pool into a pool."""

    max: AmountsIfAny = about("Most that may be blended in", RATE, default=None)
    cost: Prices = about("Cost of blending it in", PRICE, default=0.0)
    min_share: Share = about("Least share of the pool's fresh inflow", default=0.0)
    max_share: Share = about("Greatest share of the pool's fresh inflow", default=1.0)


class Pool(Section):
    """A cut or blend: one stream, whose composition at each site is part of the plan."""

    site: str | None = about("The only site where `inputs`, `min` and `max` apply", default=None)
    inputs: Annotated[dict[str, PoolInput], BeforeValidator(by_name)] = about(
        "Products and pools that may be blended in", default={}
    )
    min: Amounts = about("Least fresh inflow at each site", RATE, default=0.0)
    max: AmountsIfAny = about("Most fresh inflow at each site", RATE, default=None)
    composition_min: dict[str, Share] = about("Least share, by product", default={})
    composition_max: dict[str, Share] = about("Greatest share, by product", default={})
    quality_min: dict[str, Number] = about("Lowest value, by quality", default={})
    quality_max: dict[str, Number] = about("Highest value, by quality", default={})


class Plant(Section):
    """A unit that runs processes. With `modes` it is a cracker."""

    site: str | None = about("The site where it stands, if there are several", default=None)
    min: Amounts = about("Least total feed", RATE, default=0.0)
    max: AmountsIfAny = about("Most total feed", RATE, default=None)
    modes: dict[str, Number] = about("A cracker's modes, with the severity of each", default={})
    severity_min: PricesIfAny = about("Lowest mean severity", default=None)
    severity_max: PricesIfAny = about("Highest mean severity", default=None)

    @property
    def modes_in_order(self) -> list[str]:
        """The modes from the mildest to the sharpest."""
        return sorted(self.modes, key=self.modes.__getitem__)


class Process(Section):
    """A recipe. Its flow counts how many times an hour the recipe is made."""

    plant: str = about("The plant that runs it")
    mode: str | None = about("The cracker's mode", default=None)
    inputs: dict[str, Amount] = about("What the recipe takes, by product or pool", MASS, default={})
    outputs: dict[str, Amount] = about(
        "What the recipe gives, by product or pool", MASS, default={}
    )
    loss: Amount = about("Mass that leaves the books, such as coke or flue gas", MASS, default=0.0)
    utilities: dict[str, Number] = about(
        "Utilities that it uses, each in its own unit; negative if raised", default={}
    )
    resources: dict[str, Amount] = about("What it takes of shared resources", default={})
    cost: Prices = about("Other cost of making the recipe once", default=0.0)
    min: Amounts = about("Least flow, in recipes an hour", default=0.0)
    max: AmountsIfAny = about("Most flow, in recipes an hour", default=None)


class Resource(Section):
    """A capacity that several processes share."""

    min: Amounts = about("Least use per hour", default=0.0)
    max: AmountsIfAny = about("Most use per hour", default=None)
    unit: str | None = about("What its use is counted in, if not mass", default=None)


class Trade(Section):
    """What a purchase and a market have in common."""

    product: str = about("The product, pool or utility that is traded")
    site: str | None = about("The site where it is traded, if there are several", default=None)
    price: Prices = about("Price; negative for disposal", PRICE)
    min: Amounts = about("Least that must be traded, as under a contract", RATE, default=0.0)
    max: AmountsIfAny = about("Most that can be traded", RATE, default=None)


class Purchase(Trade):
    """An offer to buy from."""

    composition: dict[str, Share] = about(
        "For a pool: the share of each product in what is bought", default={}
    )


class Market(Trade):
    """A place to sell, with any contract that must be met."""

    buy_in_price: PricesIfAny = about(
        "Price at which the contract may be met by buying in", PRICE, default=None
    )


class Stock(Section):
    """A store for one product or pool at one site."""

    product: str = about("The product or pool that is stored")
    site: str | None = about("The site where it is stored, if there are several", default=None)
    opening: Amount = about("Stock at the start", MASS, default=0.0)
    closing: Amount | None = about(
        "Stock at the end; as at the start by default", MASS, default=None
    )
    min: Amounts = about("Least stock at the end of a period", MASS, default=0.0)
    max: AmountsIfAny = about("Most stock at the end of a period", MASS, default=None)
    holding_cost: Prices = about(
        "Charged for each day of a period on the stock at its end", f"{PRICE}/d", default=0.0
    )
    composition: dict[str, Share] = about(
        "For a pool: the share of each product in the opening stock", default={}
    )


class Transport(Section):
    """One mode of carrying one product one way."""

    product: str = about("The product or pool that is carried")
    origin: str = about("The site it leaves")
    destination: str = about("The site it reaches, which bears the cost")
    cost: Prices = about("Freight", PRICE, default=0.0)
    min: Amounts = about("Least that is worth carrying, if anything is", RATE, default=0.0)
    max: AmountsIfAny = about("Most that can be carried", RATE, default=None)
    transfer_price: Prices = about(
        "What the destination pays the origin; it only moves margin", PRICE, default=0.0
    )
    in_transit: Amount = about(
        "What is on its way at the start, and arrives during the first period", MASS, default=0.0
    )
    composition: dict[str, Share] = about(
        "For a pool: the share of each product in what is on its way", default={}
    )


class Published(Section):
    """The flows that operators already have, from the first period on. Others are free."""

    processes: dict[str, tuple[Amount, ...]] = about("Recipes an hour, by process", default={})
    purchases: dict[str, tuple[Amount, ...]] = about("What is bought, by name", RATE, default={})
    sales: dict[str, tuple[Amount, ...]] = about("What is sold, by market", RATE, default={})
    transfers: dict[str, tuple[Amount, ...]] = about("What is carried, by route", RATE, default={})
