import click
from click.shell_completion import get_completion_class

from . import flags
from .help import Command

VARIABLE = "_MORPHGPU_COMPLETE"  # by which the script asks for completions


@click.command(cls=Command)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]), metavar="bash|zsh|fish")
@flags.quiet
def completion(shell: str) -> None:
    """Print a shell's script for completing commands and options.

    \b
    Examples:
      eval "$(morphgpu completion bash)"
      morphgpu completion fish > ~/.config/fish/completions/morphgpu.fish

    Put the first in ~/.bashrc, or the like for zsh in ~/.zshrc, to have it in every shell.
    """
    kind = get_completion_class(shell)
    assert kind
    click.echo(kind(click.get_current_context().find_root().command, {}, "morphgpu", VARIABLE).source())
