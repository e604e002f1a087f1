"""The forms for parts of a date, and for day or night."""

from typing import Any

from PySide6.QtCore import Qt, QTimeZone
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from kdeapp.core.data import suggest
from kdeapp.core.data.cells.numerals import number
from kdeapp.core.data.steps.dates import PARTS, DatePart, DayNight
from kdeapp.core.errors import InputError
from kdeapp.gui.data.steps.form import StepForm

_NAMES = {
    "week": "week",
    "week-start": "week beginning",
    "date": "day",
    "date-and-time": "local time",
}


def _typed_or_picked(options: list[str], text: str) -> QComboBox:
    combo = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.addItems(options)
    combo.setCurrentIndex(combo.findText(text))
    combo.setEditText(text)
    if completer := combo.completer():
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCompletionMode(completer.CompletionMode.PopupCompletion)
    return combo


class _DatedForm(StepForm):
    def add_zones(self, shifted: bool = False) -> None:
        self.shift = self.watch("shift", QCheckBox("Shift to another time zone"))
        self.shift.setChecked(shifted or self.given.get("to_zone") is not None)
        self.lines.addRow(self.shift)
        places = (bytes(name.data()).decode() for name in QTimeZone.availableTimeZoneIds())
        zones = ["UTC", *(f"UTC{hours:+d}" for hours in range(-12, 15) if hours)]
        # The names under Etc/ have the opposite sign to the offsets above.
        zones += [name for name in places if "/" in name and not name.startswith("Etc/")]
        own = bytes(QTimeZone.systemTimeZoneId().data()).decode()
        usual = {"from_zone": "UTC", "to_zone": own if own in zones else "UTC"}
        for name, zone in usual.items():
            given = self.given.get(name, zone)
            self.add(
                name, _typed_or_picked(zones, given if isinstance(given, str) else _offset(given))
            )
        self.zones = self.fields["from_zone"], self.fields["to_zone"]

    def zone_values(self) -> dict[str, Any]:
        names = ("from_zone", "to_zone") if self.shift.isChecked() else ()
        return {name: self.fields[name].currentText() for name in names}


def _offset(hours: float | None) -> str:
    minutes = round(abs(hours or 0) * 60)
    return f"UTC{'-' if (hours or 0) < 0 else '+'}{minutes // 60}:{minutes % 60:02}"


class DatePartForm(_DatedForm):
    step = DatePart
    about = "Take the time of day, the weekday, the week, the month or the year from a date."

    def build(self) -> None:
        self.column = self.add_column("column", ("date",))
        dates = [c for c in self.table.columns if c.name == self.column.value]
        timed = any((column.values[:1000] % 1 > 0).any() for column in dates)
        self.part = self.add_choice("part", "time-of-day" if timed else "month")
        self.add_zones(self.given.get("part") == "date-and-time")
        self.name = self.add_name()

    def follow(self) -> None:
        self.name.suggest(_NAMES.get(self.part.value, PARTS[self.part.value].lower()))
        self.reveal(self.shift.isChecked(), *self.zones)

    def values(self) -> dict[str, Any]:
        own = {"name": self.name.name, "column": self.column.value, "part": self.part.value}
        return own | self.zone_values()


class DayNightForm(_DatedForm):
    step = DayNight
    about = "Mark each row as day or night, by the sun or by the clock."

    def build(self) -> None:
        dates, place = self.names("date"), suggest.map_pair(self.start.surveyed)
        self.column = self.add_column("column", ("date", "number"), next(iter(dates), None))
        self.by = self.add_choice(
            "by", "sun" if place and dates and "name" not in self.given else None
        )
        for name, usual in (("day_starts", "06:00"), ("day_ends", "18:00")):
            self.add(name, QLineEdit(str(self.given.get(name, usual))))
        for name, usual in zip(("longitude", "latitude"), place or ("", ""), strict=True):
            combo = self.add(
                name, _typed_or_picked(self.names("number"), str(self.given.get(name, usual)))
            )
            if line := combo.lineEdit():
                line.setPlaceholderText("A column, or degrees")
        self.night = self.add_choice("night")
        self.add_zones()
        self.advice = self.add_note(
            "GPS tags usually record UTC. If your times are those of a local clock, choose its "
            "zone, or day and night will be hours off."
        )
        self.name = self.add_name("name", "day or night")

    def follow(self) -> None:
        sun, fields = self.by.value == "sun", self.fields
        self.reveal(not sun, fields["day_starts"], fields["day_ends"], self.shift)
        self.reveal(sun, fields["longitude"], fields["latitude"], self.night, self.advice)
        self.reveal(sun or self.shift.isChecked(), self.zones[0])
        self.reveal(not sun and self.shift.isChecked(), self.zones[1])

    def values(self) -> dict[str, Any]:
        own = {"name": self.name.name, "column": self.column.value, "by": self.by.value}
        if self.by.value == "clock":
            times = {name: self.fields[name].text().strip() for name in ("day_starts", "day_ends")}
            hours = {name: t if ":" in t else _degrees_or_hours(t) for name, t in times.items()}
            return own | hours | self.zone_values()
        for name in ("longitude", "latitude"):
            if not (text := self.fields[name].currentText().strip()):
                raise InputError(f"Choose the {name}'s column, or type the site's {name}.")
            own[name] = text if text in self.names("number") else _degrees_or_hours(text)
        return own | {"night": self.night.value, "from_zone": self.zones[0].currentText()}


def _degrees_or_hours(text: str) -> float | str:
    """Return a typed number. Anything else stays as it is, for the step to refuse."""
    value = number(text.replace(",", ".").rstrip("°"), ".")
    return value if value == value else text
