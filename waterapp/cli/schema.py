"""waterapp schema"""

import click


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of project files."""
    from waterapp.project.json_schema import schema_text

    click.echo(schema_text().encode(), nl=False)
