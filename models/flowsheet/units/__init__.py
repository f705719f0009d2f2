"""The unit library: one file for each family, with its fields and its equations."""

from typing import Annotated

from pydantic import Field

from models.flowsheet.units.absorber import Absorber
from models.flowsheet.units.column import Column
from models.flowsheet.units.exchanger import Exchanger
from models.flowsheet.units.flash import Flash
from models.flowsheet.units.heating import Cooler, Furnace, Heater
from models.flowsheet.units.membrane import Membrane
from models.flowsheet.units.mixing import Join, Mixer
from models.flowsheet.units.pressure import Compressor, Pump, Valve
from models.flowsheet.units.reactors import ConversionReactor, PlugFlowReactor
from models.flowsheet.units.separator import Separator
from models.flowsheet.units.splitting import Splitter, Switch
from models.flowsheet.units.trade import Feed, Product

AnyUnit = Annotated[
    Feed
    | Product
    | Mixer
    | Join
    | Splitter
    | Switch
    | Separator
    | ConversionReactor
    | PlugFlowReactor
    | Flash
    | Column
    | Membrane
    | Absorber
    | Compressor
    | Pump
    | Valve
    | Heater
    | Cooler
    | Furnace
    | Exchanger,
    Field(discriminator="type"),
]
