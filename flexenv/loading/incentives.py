"""Prices that reward a controller for doing harm."""

import numpy as np

from ..notes import warning
from ..system.config import Config
from .schedules import trade_prices


def incentive_warnings(config: Config) -> list[str]:
    """Each way of earning more than the penalty for it. The ledger settles them as they stand."""
    prices, found = config.prices, []
    dumped = f"prices.surplus_per_mwh ({prices.surplus_per_mwh:g}), so dumping power earns money"
    for unit in config.units:
        if (paid := -min(unit.marginal_costs(), default=0.0)) > prices.surplus_per_mwh:
            found.append(f"units: {unit.name!r} is paid ${paid:g} a MWh to run, more than {dumped}")
    if not config.interconnectors:
        return [*map(warning, found)]
    shed = f"prices.shed_per_mwh ({prices.shed_per_mwh:g}), so shedding load to export earns money"
    exports = [(prices.shed_per_mwh, shed)]
    if stations := config.stations().values():
        unmet = prices.missing_charge_per_mwh * min(one.charge_efficiency for one in stations)
        said = f"prices.missing_charge_per_mwh after losses ({unmet:g})"
        exports.append((unmet, f"{said}, so leaving vehicles empty earns money"))
    for (name, link), price in zip(
        config.interconnectors.items(), trade_prices(config).T, strict=True
    ):
        fee = link.fee_per_mwh
        ways = [("exports", price - fee, *each) for each in exports if link.export_mw]
        ways += [("imports", -price - fee, prices.surplus_per_mwh, dumped)] * bool(link.import_mw)
        for way, earned, penalty, harm in ways:
            if steps := int(np.sum(earned > penalty)):
                found.append(
                    f"interconnectors.{name}: in {steps:,} of {len(price):,} steps, {way} are paid "
                    f"up to ${np.nanmax(earned):g} a MWh. That is more than {harm}; "
                    "raise that price"
                )
    return [*map(warning, found)]
