"""Items' tags and titles, under the caller's ids."""

from collections.abc import ItemsView, Iterator, MutableMapping
from typing import Any

from dynppr import _tags
from dynppr._errors import NodeNotFound, ParameterError, show
from dynppr._recommend.sides import ITEMS, USERS, kind_and_id
from dynppr._state.graph_state import GraphState
from dynppr._tags.changes import checked_name


def own_tag(name: object) -> str:
    if (checked := checked_name(name)) in (USERS.tag, ITEMS.tag):
        raise ParameterError(f"the tag {show(name)} tells users from items: choose another name")
    return checked


class ItemTitles(MutableMapping[Any, str]):
    """The items that have a title. Giving one to a missing item adds it."""

    def __init__(self, state: GraphState) -> None:
        self._state, self._titles = state, _tags.Titles(state)

    def __getitem__(self, item: Any) -> str:
        try:
            return self._titles[ITEMS.label(item)]
        except (NodeNotFound, ParameterError):
            raise NodeNotFound(f"item {show(item)} has no title") from None

    def __setitem__(self, item: Any, title: str) -> None:
        self.update([(item, title)])

    def update(self, other: Any = (), /, **titles: str) -> None:
        """One change: all the titles are set, or none."""
        given = dict(other.items() if hasattr(other, "items") else other, **titles)
        for item, title in given.items():
            if not isinstance(title, str):
                raise ParameterError(f"the title of item {show(item)} must be text, not {show(title)}")
        labels = list(map(ITEMS.label, given))
        _tags.describe_nodes(self._state, labels, tag=[ITEMS.tag], titles=list(given.values()))

    def __delitem__(self, item: Any) -> None:
        with self._state.writing:
            self[item]  # Raises if there is none.
            del self._titles[ITEMS.label(item)]

    def items(self) -> ItemsView[Any, str]:
        """As they are now."""
        named = ((kind_and_id(node), title) for node, title in self._titles.items())
        return {name[1]: title for name, title in named if name and name[0] == ITEMS.tag}.items()

    def __iter__(self) -> Iterator[Any]:
        return (item for item, _ in self.items())

    def __len__(self) -> int:
        with self._state.reading:
            return self._state.committer.attributes.titled.intersection(ITEMS.subset(self._state)).size()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle is a plain dict."""
        return dict, (list(self.items()),)

    def __repr__(self) -> str:
        size = len(self)
        return f"<titles of {size:,} item{'s' * (size != 1)}>"
