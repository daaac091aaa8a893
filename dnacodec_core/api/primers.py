"""The public function that designs primers."""

from typing import Any

from ..archives.primer_sheets import sheet_delimiter, sheet_row, sheet_text
from ..errors import ConfigError
from ..experiments.simulate import check_seed
from ..primers.design import design_library
from ..recipes.config import ConfigSource, config_file, load_config
from ..recipes.settings import convert
from ..runtime.files import PathOrStream, check_output, open_output


def design_primers(
    pairs: int, output: PathOrStream | None = None, config: ConfigSource = None, *, seed: int = 0
) -> list[dict[str, Any]]:
    """Design pairs of 20-base PCR primers whose sites take a synthesis machine as few cycles as can be.

    The primers are sound by a thermodynamic model. None of them has been tried in a PCR.

    Parameters
    ----------
    pairs : int
        The number of pairs. A larger library starts with the pairs of a smaller one.
    output : path, optional
        The sheet to write, as .csv or .tsv, or "-" for standard output.
    config : mapping or path, optional
        Settings whose `synthesis` table describes the machine. By default it offers A, C, G, T and builds 5' to 3'.
    seed : int, default 0
        The same seed gives the same primers.

    Returns
    -------
    list of dict
        The rows of the sheet, cheapest first. Each has a `name`; the flanks `left` and `right`, as they stand in the
        oligo; the primers `forward` and `reverse`; the cycles of their flanks, `forward_cycles` and `reverse_cycles`;
        and their melting temperatures in degrees Celsius, `forward_tm` and `reverse_tm`.

    Raises
    ------
    ConfigError
        If an argument is wrong, or so many pairs cannot be designed. The message then says how many can.

    Examples
    --------
    >>> [pair] = design_primers(1, config={"synthesis": {"direction": "3to5"}})
    >>> len(pair["forward"]), pair["forward_cycles"] < 35
    (20, True)
    """
    check_seed(seed)
    count = convert(pairs, int, "pairs")
    if count < 1:
        raise ConfigError(f"pairs ({count}) must be at least 1")
    machine = load_config(config).synthesis
    if output is not None:
        check_output(output, [config_file(config)])
        delimiter = sheet_delimiter(output)
    rows = [sheet_row(pair, machine) for pair in design_library(count, machine, seed)]
    if output is not None:
        with open_output(output) as file:
            file.write(sheet_text(rows, delimiter).encode())
    return rows
