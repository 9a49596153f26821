"""Usage: press_tab.py SHELL LINE. Types the line, a tab and Enter into a shell that has digestry's completions,
and prints the arguments that it came to."""

import os
import pty
import subprocess
import sys
from pathlib import Path

shell, line = sys.argv[1:]
home = Path.home()
result = home / "completed"
result.unlink(missing_ok=True)
programs = {"digestry": "manual", "digestryd": "--manual"}

scripts = {name: subprocess.check_output([name, asking, shell], text=True) for name, asking in programs.items()}
if shell == "zsh":
    for name, script in scripts.items():
        (home / f"_{name}").write_text(script)
    setup = "fpath=(~ $fpath); autoload -U compinit; compinit -u\n"
else:
    setup = "".join(scripts.values())
for name in programs:
    # The shell is replaced, so that it ends without a question.
    body = f"echo {'$argv' if shell == 'fish' else '$*'} >{result}; exec true"
    setup += f"function {name}; {body}; end\n" if shell == "fish" else f"{name}() {{ {body}; }}\n"
setup += "function fish_prompt; echo -n ready:; end\n" if shell == "fish" else "PS1=ready:\n"
(home / ".zshrc").write_text(setup)

child, terminal = pty.fork()
if child == 0:
    os.environ.update(TERM="xterm", ZDOTDIR=str(home))
    options = {"bash": ["--rcfile", home / ".zshrc"], "zsh": ["-d"], "fish": ["-N", "-C", f"source {home}/.zshrc"]}
    os.execvp(shell, [shell, *options[shell]])

shown = b""
while b"ready:" not in shown:
    shown += os.read(terminal, 4096)
os.write(terminal, line.encode() + b"\t\r")
try:
    while os.read(terminal, 4096):
        pass
except OSError:
    pass  # This is how a terminal says that the shell has ended.
os.waitpid(child, 0)
print(result.read_text(), end="")
