"""The command line, run in this process."""

import pytest

from waterapp.cli import main


def command(capsys, *arguments):
    """Its exit status, standard output and standard error."""
    with pytest.raises(SystemExit) as exit:
        main(list(map(str, arguments)))
    return exit.value.code, *capsys.readouterr()
