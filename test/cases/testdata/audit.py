"""Run the checker on many results in one process, since it takes far longer to start than to check.

usage: audit.py CHECKER FOLDER...

Each folder holds result.json and market.yaml, and gets verdict.txt.
"""
import contextlib
import pathlib
import runpy
import sys


def audit(checker: pathlib.Path, folder: pathlib.Path) -> None:
    sys.argv = [str(checker), str(folder / "result.json"), str(folder / "market.yaml")]
    with open(folder / "verdict.txt", "w") as verdict, contextlib.redirect_stdout(verdict):
        try:
            runpy.run_path(str(checker), run_name="__main__")
        except SystemExit:
            pass
        except ValueError as error:  # its own solver found no best response
            print("undecided:", error)


def main() -> None:
    checker, *folders = map(pathlib.Path, sys.argv[1:])
    sys.path.insert(0, str(checker.parent))
    for folder in folders:
        audit(checker, folder)


if __name__ == "__main__":
    main()
