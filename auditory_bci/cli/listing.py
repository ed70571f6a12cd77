from auditory_bci.cli.output import print_table


def listing() -> None:
    """Show the built-in paradigms, conditions and rigs."""
    from auditory_bci.conditions.loading import PARADIGMS, built_in
    from auditory_bci.conditions.yaml_text import read_yaml

    def described(kind: str) -> list[tuple[str, str]]:
        return [(name, read_yaml(path, [])["description"]) for name, path in built_in(kind).items()]

    print_table(
        ["paradigm", "condition", "what it runs"],
        [(p, *row) for p in PARADIGMS for row in described(p)],
    )
    print()
    print_table(["rig", "what it has"], described("rigs"))
