"""What a column holds, by its name: English, Ukrainian, Russian, and the standards' symbols.

Patterns see a name as `words` spells it: "Rp0,2" is "rp 0 2" and "TimeString" is "time string".
The first pattern that is found gives the role, so the narrow ones come first.
"""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

_NUMBER = r"(?: (?:no|nr|number|id|name|code))?"
_OF = r"(?:(?:no|номер|назва|имя|название) )?"
_ZONE = r"(?: (?:utc|gmt|local|[a-z]{1,3}[sd]?t|iso|ms|s|unix|epoch|\d+))*"

_SHARED = {
    "time": (
        r"^(?:\w+ )?(?:date ?(?:and )?time|time ?stamp|time string|t stamp)\b|^(?:\w+ )?"
        rf"(?:date|time|(?:ts|dt)(?! \d)|epoch|unix|utc|datum|zeit|uhrzeit|дата|час|время){_ZONE}$"
        r"|^дата\b|^(?:date|time) depth|^(?:мітка часу|метка времени)"
        r"|^(?:час|время) (?:вимір|измер|запис)"
        r"|^(?:date|time) of\b|^datum (?:uhr)?zeit$"
    ),
    "unit": (
        r"^(?:eng(?:ineering)? ?)?units?(?: of measure(?:ment)?| abbreviation)?$"
        r"|^(?:uom|egu|eu|einheit)$"
        r"|^од(?:иниц\w+)?(?: вим\w*)?$|^ед(?:иниц\w+)?(?: изм\w*)?$"
    ),
    "zone": r"^(?:time ?zone|tz|utc offset|часов[оиы]й пояс)$",
    "counter": (
        r"^(?:|no|nr|n|record|rec|row|index|line|scan|seq|table|unnamed 0|index level 0|"
        r"(?:no )?[пз] п|номер)$"
    ),
    "depth": r"^(?:(?:sensor|sample|specimen|test|top) )?(?:depth|глибина|глубина)\b(?! \d)",
}

_LOG = {
    "quality": (
        r"(?:\b|data|opc)(?:qual(?:ity|ität)?|validity|valid|status|flags?|qc|questionable|"
        r"integrity|good|якість|качество|статус|достовірність|достоверность)(?: code)?$"
    ),
    "tag": (
        rf"^{_OF}(?:tag|var|variable|point|pi point|item|sensor|channel|signal|parameter|metric|"
        r"series|тег\w?|датчик\w?|параметр\w?|сигнал\w?|канал\w?) ?(?:name|id|path|no)?$"
    ),
    "place": (
        r"^(?:name|id|path|source|station|site|location|borehole|well|device|logger|meter|probe|"
        r"asset|назва|имя|наименование|станція|станция|свердловина|скважина|об єкт|объект)"
        rf"{_NUMBER}$"
    ),
    "description": r"^(?:tag )?(?:desc|description|descriptor|опис|описание)$",
    "value": (
        r"^(?:var|tag|float|int|real|raw|numeric|measured|process)? ?"
        r"(?:value|val|reading|pv|wert|значення|значение|показ\w*)(?: y)?$"
    ),
    "derived": (
        r"\b(?:set ?point|sp|alarm|limit|std|stdev|sd|dew ?(?:point|pt)|уставка|baro\w*|"
        r"atmospheric|атмосферн\w+|pdt|pdit?|dpt?|delta p)\b|δ ?p\b|\bdiff\w* pres|"
        r"\bpres\w* (?:diff|drop)|перепад (?:тиску|давлен)|"
        r"\b(?:differential|diferencial|différenti\w+|differenz\w*|różnica|fərq\w*|fark[ıi]?|diff)\b"
        r"(?<!temp diff)(?!.*temp)(?<!ture diff)(?<!ture differential)|"
        r"\b(?:maop|mawp|allowable|(?:design|ambient) pres\w*|(?:hi|lo) ?lim|valve pos\w*)\b|"
        r"\d (?:hh|ll|hihi|lolo|op|mode)$"  # what else a controller logs under its tag
    ),
    "temperature_difference": (
        r"\btemp\w* (?:diff|drop|change)|\bdelta t\b|^δ ?[tт]\b|^d ?t(?: \d+)?$|"
        r"(?:перепад|різниц\w|разност\w|разниц\w) температур|температурн\w+ перепад"
    ),
    "pressure": r"\bpress(?:ure|ion)?\b|pressure|\bpres\b|druck|тиск|давлен|"
    r"təzy|basınç|ciśnien|\bpresi[oó]n|\bpressão|\btlak",
    "temperature": r"temp(?!s\b|o\b|l)|температур|\bтемп\b",
    "other": (
        r"\b(?:resist\w*|res|ohms?|volt\w*|v ?bat\w*|batt?\w*|humid\w*|rh|vwc?|moist\w*|flow\w*|"
        r"current|speed|rpm|level|vib\w*|accel\w*|power|density|conduct\w*|valve|state|class|"
        r"swc|count|rain\w*|precip\w*|wind|flux|lat|lon|latitude|longitude|elevation|ft|fit?|fic|lt|lit?|"
        r"опір|сопротивл\w+|напруга|напряжение|волог\w+|влажн\w+|витрата|расход|рівень|уровень|"
        r"батаре\w+|струм|ток)\b|^(?:r|sm|wc|theta|ec|eps) [\d ]+(?:mm|cm|m|in|ft)\b"
    ),
    # Instrument tags and symbols say less than words do, so they come after them.
    "pressure ": (r"\b(?:pt|pit?|pic|pir|pre)\b(?! 1000?$)|^[pр](?:in|out|abs|вх|вих|вых|абс)?\b"),
    "temperature ": r"\b(?:tt|tit?|te|tic|tc|ts|therm\w*|термо\w+)\b|^[tт]\b|^t(?:soil|air|гр)",
}

_ATTRIBUTES = {
    "specimen": (
        rf"^{_OF}(?:specimen|sample|test piece|test|coupon|probe|зраз\w+|образ\w+|проб\w)"
        r"(?: (?:no|nr|number|id|name|label|code))?$|^id$"
    ),
    "manufacturer": (
        r"^(?:pipe |steel )?(?:manufacturer|maker|mill|producer|supplier|plant|hersteller)"
        rf"{_NUMBER}$|"
        r"^(?:завод|виробник|производитель|изготовитель)(?: (?:вироб|изгот|произв)\w+)?$"
    ),
    "grade": (
        r"^(?:(?:steel|pipe|material) )?grade$|^(?:(?:material|steel|alloy)(?: code| name)?|"
        r"werkstoff|сталь|"
        r"матеріал|материал|марка(?: стал[иі])?|клас+ (?:міцності|прочности))$"
    ),
    "specification": (
        r"^(?:(?:pipe|product|material) )?(?:specification|spec|standard)$|^(?:ту|гост|дсту|нд|"
        r"стандарт|специф[иі]кац[иі]я|технічні умови|технические условия)(?: (?:ту|гост))?$"
    ),
    "batch": rf"^{_OF}(?:(?:heat treatment |production )?(?:batch|lot)|парт[иі][яиї]){_NUMBER}$",
    "heat": rf"^{_OF}(?:heat|cast|melt|charge|schmelze|плавк[аи]){_NUMBER}$",
    "years_in_service": (
        r"^(?:years? (?:in|of) (?:service|operation)|service (?:life|years|time)|age|"
        r"(?:time|length) (?:in|of) service)\b|^(?:термін|строк|срок|рок\w+|лет|час|время)"
        r" (?:в )?(?:експлуатац|эксплуатац|служб)"
    ),
    "year_made": (
        r"^year(?: made| built| manufactured)?$|^(?:year|date) of (?:manufactur|production|make)|"
        r"^(?:manufactur\w+|production) (?:year|date)$|^(?:made|manufactured|рік|год)$|"
        r"^(?:рік|год|дата) (?:вигот|вироб|випуск|изгот|выпуск|произв)"
    ),
    "test_temperature": (
        r"^(?:test(?:ing)? )?temp(?:erature)?(?: of test)?$|^[tт] (?:test|исп|випр)|"
        r"^температура(?: (?:випроб|испыт)\w*)?$|^prüftemperatur$"
    ),
    "position": (
        r"\b(?:chainage|chainage km|kilomet\w+|km post|mile ?post|odometer|wheel ?count|"
        r"пікет\w*|пикет\w*|кілометр\w*|километр\w*)\b|^(?:ch|kp|km|км|пк|sta|station(?:ing)?|position|"
        r"(?:log |abs\w* |route )?dist(?:ance)?(?: along.*| from (?:the )?(?:start|origin).*)?|"
        r"(?:відстань|расстояние|дистанц[иі]я)"
        r"(?: (?:по|вздовж|вдоль|від початку|от начала)\b.*)?)$"
    ),
    "east": r"^(?:easting|east|(?:coord\w* |координата )?[xх](?: coord\w*)?)$|\beasting\b",
    "north": r"^(?:northing|north|(?:coord\w* |координата )?[yу](?: coord\w*)?)$|\bnorthing\b",
    "longitude": r"^(?:longitude|long?|lng|довгота|долгота)\b",
    "latitude": r"^(?:latitude|lat|широта)\b",
    "derived": (
        r"\b(?:nominal|nom|specified|required|requirement|design|smys|smts|ratio|tolerance|std|"
        r"allowable|stdev|sd|deviation|error|uncertainty|loss|норм\w*|ном[иі]нал\w*|проектн\w+|"
        r"відношення|отношение|відхилення|отклонение)\b"
    ),
}

_SIGMA = r"^(?:σ|sigma|сигма) ?"
_RESULTS = {
    "tensile": {
        "other ": (
            r"\b(?:final|after|fractured?|broken|grip|shoulder|parallel|outer|outside|pipe)\b"
            r".*\b(?:area|section|diam\w*|width|thickness|length)\b(?<!of area)(?<!in area)|"
            r"^(?!.*red\w* (?:of|in)).*(?:area|section|diam\w*|width|thickness) (?:after|at)\b"
        ),
        "greatest_force": (
            r"^(?:max\w*|peak|ultimate|greatest) (?:tensile )?(?:load|force)$|"
            r"^[fpр] ?(?:max|m|в)$|"
            r"^(?:load|force) (?:max\w*|at (?:max\w*|peak|uts)(?: load| force)?)$|"
            r"^(?:höchstkraft|force maximale|макс\w* (?:нагрузка|навантаження|усилие|зусилля))$"
        ),
        "yield_force": (
            r"^(?:yield|proof) (?:point )?(?:load|force)|^(?:load|force) at (?:yield|0 2)|"
            r"^[fpр] ?(?:p ?0 ?2|0 2|e ?h|т)$"
        ),
        "area": (
            r"^(?!.*(?:red|contraction)).*(?:\barea|cross section\w*|querschnitt|площа\w*)\b|"
            r"^section$|^s ?[0o]$"
        ),
        "gauge_length": r"\bgau?ge length|^l ?[0oe]\b|messlänge",
        "diameter": r"\bdiam\w*|durchmesser|д[иі]аметр|^d ?[0o]$",
        "width": r"\bwidth|largeur|breite|ширина|^b ?[0o]$",
        "thickness": r"\bthick|épaisseur|dicke|то[лв]щина",
        "other": (
            r"uniform|р[аі]вном[еі]рн|^a ?gt?$|modulus|\btrue\b|\bmin(?:imum)?\b|"
            r"^(?!.*(?:stress|strength)).*(?:(?:strain|elongation|extension|load|force) at "
            r"(?:yield|max|peak|uts)|yield (?:point )?(?:strain|elong|exten|load|force))|"
            r"strain at (?:yield|tensile)|(?:yield|ys) (?:to )?(?:tensile|uts|ts)\b|^r ?\w.* rm$"
        ),
        "yield_strength": (
            r"yield|proof (?:stress|strength)|^r ?(?:e ?[hl]?|[pt](?: ?\d.*)?)$|^(?:0 2 )?y ?s\b|"
            rf"^[sf] ?y$|{_SIGMA}(?:[тty]|0 ?2)$|текучест|текучост|плинност|(?:streck|dehn)grenze|"
            r"\br ?(?:e ?[hl]|p 0 ?2|t 0 ?5)\b"
        ),
        "tensile_strength": (
            r"tensile strength|ultimate(?! (?:strain|elong|load|force))|\b(?:u ?t ?s|r ?m)\b|"
            rf"^(?:t ?s|[sf] ?u|tensile(?: str| actual| measured)?)$|{_SIGMA}(?:[вbu]|uts)$|"
            r"(?:предел|межа|границя) (?:прочност|міцност)|"
            r"временное сопротивл|тимчасовий опір|zugfestigkeit|stress at (?:max|peak)|"
            r"^(?:max(?:imum)?|peak) stress$"
        ),
        "reduction_of_area": (
            r"red(?:uction)? (?:of|in) area|area reduction|^(?:z|ra|roa|r a|ψ|psi|reduction)$|"
            r"сужени|звуженн|einschnürung|contraction"
        ),
        "elongation": (
            r"elong|^[aа](?: ?t| \d+(?: \d+)?(?: mm)?)?$|^(?:e ?l|te|δ(?: \d+)?|delta(?: \d+)?)$|"
            r"удлинени|[вп][ио]довженн|bruchdehnung|strain.* at (?:break|fracture)"
        ),
        "curve": (
            r"\b(?:force|load|stress|strain|displacement|extension|crosshead|stroke|travel|"
            r"traverse|course|kraft|weg|dehnung|spannung|сила|усилие|зусилля|нагрузка|"
            r"навантаження|напряжение|напруження|деформац\w+|перем[еі]щен\w+)\b"
        ),
    },
    "soil": {
        "other": (
            r"shear|bulk|subgrade|unload|reload|сдвиг|зсув|\blog\b|precons|overburden|situ|swell|"
            r"^(?:d|delta|δ) (?:sigma|σ|p|e|stress)\b|increment of|initial void"
        ),
        "soil_type": (
            r"^(?:soil|ground)(?: (?:type|class\w*|name|group|unit))?$|^(?:type of soil|lithology|"
            r"stratum|layer|uscs|geology|bodenart|grunt|[иі]г[эе]|(?:(?:тип|вид) )?[гґ]рунт[ау]?)$"
        ),
        "borehole": r"^(?:bore ?hole|bh|hole|boring|pit|location|с[вк]\w+[вж]ина)(?: id| no)?$",
        "void_ratio": r"\bvoids? ratio|porenzahl|porowato|пористост",
        "stress": (
            r"^(?!.*(?:modul|модул)).*(?:\b(?:stress|pressure|load|spannung)\b"
            r"(?! (?:step|stage|no))|давлени|тиск|напряжени|напруж|naprężeni)|"
            r"^(?:sigma|σ|p)(?: ?[vz12])?$"
        ),
        "oedometer_modulus": (
            r"o?edomet|constrained mod|^[eе] ?(?:oed|k|к)$|^m ?v?$|compressibility|"
            r"одометр|компрес+[иі]"
        ),
        "deformation_modulus": r"modul|модул|^[eе] ?(?:def|d|s|0|v ?\d?|soil|гр)?$|stiffness",
    },
    "geometry": {
        "other": (
            r"\b(?:inner|inside|internal|coating|insulation|внутр\w+|[иі]золяц\w+|oval\w*|"
            r"original|weld thick\w*|д[иі]аметр дефект\w+|defect|pit|dent|hole|reduction|"
            r"restriction|"
            r"wheel|bolt|sleeve|concrete|lining|liner|casing|nozzle|branch|tool|probe|depth|change|"
            r"diff\w*|delta|bore|вмятин\w+|гофр\w*)\b(?<!^depth)"
        ),
        "wall_thickness": (
            r"thick|^wall\b|\bw ?t\b|товщин|толщин|wanddicke|^[tsδ](?: (?:\d+|min|max))?$"
        ),
        "outer_diameter": (
            r"diam|\bdia\b|\bo ?d\b|д[иі]аметр|durchmesser|^[dø] ?(?:[нзoe]|out|\d+|min|max)?$"
        ),
    },
}

SUMMARY = re.compile(
    r"^(?:grand |sub ?)?(?:total|totals|sum|mean|average|avg|median|min|max|minimum|maximum|std|"
    r"st ?dev|sd|standard deviation|std dev\w*|variance|cov|cv|coefficient of variation|range|"
    r"count|requirements?|required|specified|limits?|mittelwert|summe|итого|всего|разом|всього|"
    r"усього|сум+а|средн[ея]\w|середн[єя]|м[иі]н|макс|м[иі]н[иі]мум|максимум|ско|норма|"
    r"требования|вимоги)(?: (?:values?|of .*|for .*|значен\w+|по .*|n \d+))?$"
    r"|^(?:mean|average|середн[єя]|средн[ея]\w) "
)


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """`name` in lower case, with one space between its words and numbers."""
    text = unicodedata.normalize("NFKC", name[:200])
    text = re.sub(r"(?<=[a-zа-яіїє])(?=[A-ZА-ЯІЇЄ])", " ", text).casefold()
    return " ".join(re.findall(r"\d+|[^\W\d_]+", text))


def _compiled(*tables: dict[str, str]) -> list[tuple[str, re.Pattern[str]]]:
    return [(role.strip(), re.compile(text)) for table in tables for role, text in table.items()]


@lru_cache
def _patterns(kind: str) -> list[tuple[str, re.Pattern[str]]]:
    if kind in _RESULTS:
        # "TS" is a strength and "date of manufacture" an attribute, before either is a time.
        first = {"void_ratio": _RESULTS[kind]["void_ratio"]} if kind == "soil" else {}
        first = {role: f"^(?!initial).*(?:{pattern})" for role, pattern in first.items()}
        return _compiled(first, _ATTRIBUTES, _RESULTS[kind], _SHARED)
    return _compiled(_SHARED, _LOG)


@lru_cache(maxsize=4096)
def role_of(name: str, kind: str) -> str | None:
    """What a column called `name` holds in a file of this `kind`; None when it does not say."""
    spelt = words(name)
    if not spelt and name.strip() != "#":
        return None
    return next((role for role, pattern in _patterns(kind) if pattern.search(spelt)), None)
