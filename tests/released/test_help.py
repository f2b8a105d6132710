import doctest
import inspect
from importlib import import_module

import pytest
from released.surface import PACKAGES

THINGS = {
    name: getattr(import_module(package), name) for package in PACKAGES for name in import_module(package).__all__
}


@pytest.mark.parametrize("name", [name for name, thing in THINGS.items() if inspect.isfunction(thing)])
def test_help_names_every_argument_and_has_an_example_that_holds(name):
    function = THINGS[name]
    text = inspect.getdoc(function)
    assert [each for each in inspect.signature(function).parameters if f"    {each}: " not in text] == []
    assert "Returns:" in text
    # An example may use NumPy and its own package without importing them.
    package = import_module(function.__module__.rpartition(".")[0])
    example = doctest.DocTestParser().get_doctest(
        text, vars(package) | {"np": import_module("numpy")}, name, None, None
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)
