"""An aECG's subject, annotations and measurements."""

from ecgrs.formats.base.document.about import About
from ecgrs.formats.base.lead_names import usual_name
from ecgrs.formats.hospital.aecg.times import TIME_CODES, Clock, moment, seconds
from ecgrs.formats.hospital.markup import Element, number

_ANNOTATIONS = "subjectOf/annotationSet/component/annotation"
_SUBJECT = "componentOf/timepointEvent/componentOf/subjectAssignment/subject/trialSubject"
_PREFIX = "MDC_ECG_"
_MEASUREMENTS = {
    "HEART_RATE": "heart_rate",
    **{f"TIME_PD_{name.upper()}": name for name in ("rr", "pr", "qrs", "qt", "qtc")},
    **{f"ANGLE_{wave.upper()}_FRONT": f"{wave}_axis" for wave in ("p", "qrs", "t")},
}
_UNTIMED_UNITS = ("deg", "bpm", "/min", "1/min", "{beat}/min")


def read(root: Element, series: Element, clock: Clock, about: About) -> None:
    """`series` is the rhythm."""
    about.recorded = clock.began.isoformat() if clock.began else ""
    about.note_time_zone(clock.stamp)
    subject = root[_SUBJECT]
    person = subject["subjectDemographicPerson"]
    born, name = moment(person["birthTime"]), person["name"]
    about.set_patient(
        last=name["family"].text or name.text,
        first=name["given"].text if name["family"].text else "",
        sex=person["administrativeGenderCode"].get("code"),
        id=subject["id"].get("extension"),
        birth_date=born.date().isoformat() if born else "",
    )
    for annotation in series.all(_ANNOTATIONS):
        _add_events(annotation, clock, about)
    # What is measured on the representative beat holds for the whole, unlike what a beat has.
    for annotation in (
        *series.all(_ANNOTATIONS),
        *series.all(f"derivation/derivedSeries/{_ANNOTATIONS}"),
    ):
        _measure(annotation, about)
    for annotation in series.all(f"derivation/derivedSeries/{_ANNOTATIONS}/component/annotation"):
        _measure(annotation, about)
    for annotation in series.below("annotation"):
        if _code(annotation["code"]).startswith("INTERPRETATION"):
            about.statements += filter(None, [annotation["value"].text])


def _code(element: Element) -> str:
    return element.get("code").removeprefix(_PREFIX)[:60]


def _measure(annotation: Element, about: About) -> None:
    name, value = _MEASUREMENTS.get(_code(annotation["code"]).upper()), annotation["value"]
    if name and not annotation["support"]:
        if (time := seconds(value)) is not None:
            about.measure(name, round(1000 * time, 6))
        elif value.get("unit") in _UNTIMED_UNITS:
            about.measure(name, number(value.get("value")))


def _add_events(annotation: Element, clock: Clock, about: About) -> list[float]:
    """Returns the times that it and its parts have. One with none of its own spans its parts."""
    parts = annotation.all("component/annotation")
    inner = [time for part in parts for time in _add_events(part, clock, about)]
    low = high = point = None
    words = []
    for boundary in annotation.all("support/supportingROI/component/boundary"):
        code, value = boundary["code"].get("code"), boundary["value"]
        if code in TIME_CODES:
            low, high = clock.of(value["low"]), clock.of(value["high"])
            point = clock.of(value["center"] or value)
        else:
            words.append(usual_name(code) or _code(boundary["code"]))
    own = [time for time in (low, point, high) if time is not None]
    if len(own) == 1 and point is None:
        words.append("onset" if high is None else "offset")
    label = _code(annotation["value"]) or _code(annotation["code"])
    if label and (times := own or inner):
        end = max(times) if len(times) > 1 else None
        about.add_event(min(times), label, " ".join(words), end)
    return own or inner
