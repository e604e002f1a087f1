"""The tabs under the plots, and how much of the height they take."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QResizeEvent
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from kdeapp.gui.panels.result import ResultPanel
from kdeapp.gui.theme import icon
from kdeapp.gui.widgets.basic import boxed, button, row, scrolling

_RESULT_HEIGHT, _RESULT_SHARE = 250, 0.32
"""The result takes the smaller: in a 1280 × 720 window, room for a headline, a warning and a
short table. It does not follow their length, so that the plots keep still."""
_TABLE_SHARE = 0.4


class PlotsOverTabs(QSplitter):
    def __init__(self, plots: QWidget, result: ResultPanel, tables: QWidget, data: QWidget) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.setHandleWidth(1)
        self.setChildrenCollapsible(False)
        self._result, self._words = result, scrolling(result)
        self._words.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._words.setAccessibleName("Result")
        self._notice_icon = icon("notice")
        self._placed_by_user = self._unfolded = False
        self.tabs = QTabWidget()
        self.tabs.setMinimumHeight(80)
        for page, name in ((self._words, "Result"), (tables, "Tables"), (data, "Data")):
            self.tabs.addTab(page, name)
        self.more = button("Show all", self._toggle, "link")
        self.more.setFixedWidth(self.more.sizeHint().width() + 12)
        self.tabs.setCornerWidget(boxed(row(self.more, margin=(0, 0, 8, 2))))
        self.addWidget(plots)
        self.addWidget(self.tabs)
        self.setStretchFactor(0, 1)
        self.tabs.currentChanged.connect(self._fit)
        result.unfolded.connect(self._make_room, Qt.ConnectionType.QueuedConnection)
        self.splitterMoved.connect(self._moved)
        self._words.verticalScrollBar().rangeChanged.connect(self._offer_more)

    def reset(self) -> None:
        self._placed_by_user = self._unfolded = False
        self._fit()

    def follow_result(self) -> None:
        """The tab counts the warnings, which may lie below the fold or behind another tab."""
        count = len(self._result.warnings)
        text = f"Result and {count} warning{'s' if count > 1 else ''}" if count else "Result"
        if text != self.tabs.tabText(0):
            self.tabs.setTabText(0, text)
            self.tabs.setTabIcon(0, self._notice_icon if count else QIcon())
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _moved(self) -> None:
        self._placed_by_user, self._unfolded = True, False

    def _toggle(self) -> None:
        self._placed_by_user, self._unfolded = False, not self._unfolded
        self._fit()

    def _make_room(self) -> None:
        self._unfolded = not self._placed_by_user
        self._fit()

    def _fit(self) -> None:
        """A table gets more room than words do, unless the user has set the height."""
        if not self._placed_by_user:
            tables = self.tabs.currentIndex()
            height = round(self.height() * _TABLE_SHARE) if tables else self._result_height()
            self.setSizes([self.height() - height, height])
        self._offer_more()

    def _result_height(self) -> int:
        result, width = self._result, self.width()
        wanted = result.heightForWidth(width) if self._unfolded else 0
        wanted = max(wanted, result.essential_height(width)) + self.tabs.tabBar().height() + 8
        usual = min(_RESULT_HEIGHT, round(_RESULT_SHARE * self.height()))
        return max(usual, min(wanted, round(0.6 * self.height())))

    def _offer_more(self) -> None:
        cut_off = self._words.verticalScrollBar().maximum() > 4
        self.more.setText("Show less" if self._unfolded else "Show all")
        self.more.setVisible(not self.tabs.currentIndex() and (cut_off or self._unfolded))
