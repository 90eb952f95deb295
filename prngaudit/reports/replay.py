"""The shell command that gives a report again."""

import shlex


def replay_command(command: str, *arguments: str, **options: object) -> str:
    """Quoted for a POSIX shell. Options that are None or False are left out; `max_bytes` becomes --max-bytes."""
    flags: list[str] = []
    for name, value in options.items():
        flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
        if value is True:
            flags.append(flag)
        elif value is not None and value is not False:
            flags += [flag, str(value)]
    looks_like_option = any(argument.startswith("-") and argument != "-" for argument in arguments)
    words = [*flags, "--", *arguments] if looks_like_option else [*arguments, *flags]
    return shlex.join(["prngaudit", command, *words])
