"""What the real command line makes of a container's arguments and variables. Nothing is run."""

from typer.main import get_command

from exdate.cli import app

COMMANDS = get_command(app).commands
VARIABLES = {each.envvar for command in COMMANDS.values() for each in command.params} | {
    # Secrets have no option.
    "EXDATE_CONSOLE_TOKEN",
    "EXDATE_CONSOLE_TOKEN_FILE",
}


def settings_of(arguments, variables, monkeypatch):
    """Raises on a command, option, variable or value that exdate does not take."""
    assert variables.keys() <= VARIABLES
    with monkeypatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        name, *options = arguments
        return COMMANDS[name].make_context(name, options).params
