"""The bank's problems as pages, and a page that lists them by difficulty and by technique."""

from itertools import groupby
from pprint import pformat

from badto_lite.exercises.problem import HARDEST, Problem

from .launch import Launcher
from .lesson import folded_help

FOLDER = "notebooks/problems"


def as_pages(problems: list[Problem], launcher: Launcher) -> dict[str, str | bytes]:
    """The Markdown and the pictures, by their paths from the course's root."""
    files: dict[str, str | bytes] = {f"{FOLDER}/index.md": _index(problems, launcher)}
    for problem in problems:
        name, picture = f"problems/{problem.name}.ipynb", problem.picture()
        about = [problem.technique.capitalize(), f"Difficulty {problem.difficulty} of {HARDEST}"]
        about += [f"After {lesson}"] if (lesson := _lesson(problem, launcher)) else []
        data = (f"{key} = {_written(value, len(key))}" for key, value in problem.example.items())
        parts = [
            f"# {problem.title}",
            launcher.buttons(name),
            f"*{'. '.join(filter(None, about))}.*",
            problem.story,
            f"![The story's data]({problem.name}.png)" if picture else "",
            "## The data",
            _code("\n".join(data)),
            "## Your model",
            "Return a `cp.Problem`, built from the function's arguments. The notebook checks it on "
            f"other data too, and accepts any formulation that is right. {launcher.beside(name)}",
            _code(problem.starter),
            folded_help(problem),
        ]
        files[f"{FOLDER}/{problem.name}.md"] = "\n\n".join(filter(None, parts)) + "\n"
        if picture:
            files[f"{FOLDER}/{problem.name}.png"] = picture.data
    return files


def _index(problems: list[Problem], launcher: Launcher) -> str:
    lines = [
        "# The bank of problems\n",
        "Each problem is a story for you to model. Its page has the story, the hints and a "
        "solution. Its notebook also checks your model, and shows where a wrong one goes astray.",
    ]
    easiest_first = sorted(problems, key=lambda problem: problem.difficulty)
    for difficulty, group in groupby(easiest_first, lambda problem: problem.difficulty):
        lines += [f"\n## Difficulty {difficulty} of {HARDEST}\n"]
        lines += ["| Problem | Technique | After | Solve it |", "|---|---|---|---|"]
        for p in group:
            launch = launcher.beside(f"problems/{p.name}.ipynb", verb="")
            after = _lesson(p, launcher)
            lines.append(f"| [{p.title}]({p.name}.md) | {p.technique} | {after} | {launch} |")
    lines += ["\n## By technique\n", "| Technique | Problem | Difficulty |", "|---|---|---|"]
    for p in sorted(easiest_first, key=lambda p: p.technique.lower().removeprefix("a ")):
        lines.append(f"| {p.technique} | [{p.title}]({p.name}.md) | {p.difficulty} |")
    lines += ["\n```{toctree}", ":hidden:", *(f"{p.name}.md" for p in easiest_first), "```\n"]
    return "\n".join(lines)


def _lesson(problem: Problem, launcher: Launcher) -> str:
    """The lesson to take first, as a link if the course has it."""
    if problem.lesson is None:
        return ""
    path = next(launcher.root.glob(f"notebooks/{problem.lesson:02}_*.ipynb"), None)
    return f"[lesson {problem.lesson}](../{path.name})" if path else f"lesson {problem.lesson}"


def _written(value: object, indent: int) -> str:
    """As Python, with its lines aligned after a name of `indent` letters."""
    if hasattr(value, "tolist"):
        return f"np.array({_written(value.tolist(), indent + len('np.array('))})"
    text = pformat(value, width=85 - indent, compact=True, sort_dicts=False)
    return text.replace("\n", "\n" + " " * (indent + len(" = ")))


def _code(source: str) -> str:
    return f"```python\n{source}\n```"
