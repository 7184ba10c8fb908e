"""Builds the menu bar, the toolbar and the shortcuts from the action table and the dynamic menus."""

from __future__ import annotations

from functools import partial

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction, QIcon, QKeySequence, QShortcut
from PyQt6.QtWidgets import QMainWindow, QMenu, QMenuBar, QToolBar, QToolButton

from ecgreview.core.resources import resource_path
from ecgreview.gui.commands.action import Action
from ecgreview.gui.commands.action_table import ACTIONS
from ecgreview.gui.commands.dynamic_menus import CENTRAL_MENUS, WINDOW_MENUS
from ecgreview.gui.commands.held_keys import HeldKeys
from ecgreview.gui.commands.menu_window import MenuWindow
from ecgreview.gui.commands.own_labels import press_free_key
from ecgreview.gui.widgets.dialogs import menu_text
from ecgreview.review.own_labels import FREE_KEYS

_TITLES = {"File": "&File", "Edit": "&Edit", "Go": "&Go", "View": "&View", "Tools": "&Tools", "Help": "&Help"}
_TOOLBAR = (
    ("Questions", "Templates", "Events", "Report"),
    ("↑ Previous", "↓ Next"),
    ("✓ Accept", "Remove", "N", "V", "S", "Can't tell", "Unreadable"),
    ("Undo", "Redo"),
    ("Zoom −", "Zoom +"),
    ("Save .rev",),
)


class Menus:
    def __init__(self, window: MenuWindow, parent: QMainWindow) -> None:
        self._window, self._parent = window, parent
        self.held_keys, bar = HeldKeys(parent), QMenuBar()  # type: ignore[arg-type]
        parent.setMenuBar(bar)
        self._menus = {name: QMenu(title, bar) for name, title in _TITLES.items()}
        for menu in self._menus.values():
            bar.addMenu(menu)
            menu.aboutToShow.connect(self.refresh)
        self._actions = {action: self._add(action) for action in ACTIONS}
        self.menu("View").addSeparator()
        file_menu = self.menu("File")
        saving = next(item for item in file_menu.actions() if item.isSeparator())
        for path in (*WINDOW_MENUS, *CENTRAL_MENUS):
            menu = self.menu(path)
            menu.aboutToShow.connect(partial(self.fill, path))
            if path.startswith("File/"):
                file_menu.insertMenu(saving, menu)
        for key in FREE_KEYS:
            shortcut = QShortcut(QKeySequence(key), parent)
            shortcut.setAutoRepeat(False)
            shortcut.activated.connect(
                partial(self._run, Action("Edit", key, partial(press_free_key, key=key)))
            )
        self.toolbar = self._toolbar()

    def menu(self, path: str) -> QMenu:
        if path not in self._menus:
            parent, _, title = path.rpartition("/")
            self._menus[path] = QMenu(title, self.menu(parent))
            self.menu(parent).addMenu(self._menus[path])
        return self._menus[path]

    def pop_up(self, path: str) -> None:
        self.menu(path).popup(self._parent.mapToGlobal(self._parent.rect().center() / 2))

    def refresh(self) -> None:
        central = self._window.central
        self.toolbar.setVisible(central is not None)
        for path in CENTRAL_MENUS:
            self.menu(path).setEnabled(central is not None)
        for action, item in self._actions.items():
            item.setEnabled(action.always or central is not None)
            if action.checked and central:
                item.setChecked(action.checked(central))

    def fill(self, path: str) -> QMenu:
        window, menu = self._window, self.menu(path)
        menu.clear()
        if path in WINDOW_MENUS:
            entries = WINDOW_MENUS[path](window)
        else:
            entries = CENTRAL_MENUS[path](window, window.central) if window.central else iter(())
        for entry in entries:
            item = QAction(menu_text(entry.title), menu)
            item.setCheckable(entry.checked is not None)
            item.setChecked(bool(entry.checked))
            item.triggered.connect(lambda _, run=entry.run: window.guard(run))
            menu.addAction(item)
        return menu

    def _run(self, action: Action) -> None:
        window = self._window
        if action.repeats or not self.held_keys.is_repeat:
            window.guard(lambda: action.run(window if action.on_window else window.central))

    def _add(self, action: Action) -> QAction:
        menu = self.menu(action.menu)
        item = QAction(action.title, self._parent)
        item.setShortcuts([QKeySequence(key) for key in action.keys])
        item.setAutoRepeat(action.repeats)
        item.setCheckable(action.checked is not None)
        item.triggered.connect(lambda: self._run(action))
        if action.button:
            item.setIconText(f" {action.button} ")
            item.setToolTip(
                f"{action.title}  ({item.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})"
            )
        if action.icon:
            item.setIcon(QIcon(str(resource_path(f"icons/{action.icon}.svg"))))
            item.setIconVisibleInMenu(False)
        if action.starts_group:
            menu.addSeparator()
        menu.addAction(item)
        return item

    def _toolbar(self) -> QToolBar:
        toolbar = QToolBar("Toolbar")
        toolbar.setObjectName("toolbar")
        toolbar.setMovable(False)
        toolbar.setIconSize(QSize(16, 16))
        toolbar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        buttons = {action.button: item for action, item in self._actions.items()}
        for group in _TOOLBAR:
            toolbar.addActions([buttons[title] for title in group])
            toolbar.addSeparator()
        for button in toolbar.findChildren(QToolButton):
            if not button.icon().isNull():
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._parent.addToolBar(toolbar)
        return toolbar
