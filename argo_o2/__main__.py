"""python -m argo_o2."""

from argo_o2.cli.main import run

if __name__ == "__main__":
    run()
