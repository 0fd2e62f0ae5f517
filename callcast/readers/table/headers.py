"""What common headers mean. Case, punctuation, units and a word like "total" are ignored."""

import re

from callcast.readers.cells.text import fold, squeeze

# Each role's spellings, the most telling first.
_SPELLINGS = {
    "call_id": "callid contactid conversationid interactionid uniqueid sessionid callsid uuid",
    "queue": "queue queuename skill skillname csq csqname contactservicequeue split splitskill "
    "skillgroup skillgroupname huntgroup ringgroup acdgroup workgroup warteschlange cola "
    "filedattente キュー 대기열",
    "arrived_at": "arrivedat arrivaltime arrival arrived enqueuetimestamp enqueuedat queuedat "
    "callstart callstarttime calldatetime",
    "interval_start": "intervalstart intervalstarttime intervalstartdate intervalstartutcdate "
    "periodstart startofinterval",
    "date": "date calldate startdate intervaldate localdate rowdate day ds datum fecha 日付 날짜 "
    "일자 기준일",
    "time": "timestamp datetime dateandtime starttime start startedat startdatetime time "
    "timeofday interval timeinterval intervaltime quarterhour halfhour timeslot slot period hour "
    "hourofday uhrzeit zeit intervall heure hora 時刻 時間帯 日時 시간 시각 일시",
    "interval_end": "intervalend intervalendtime intervalending periodend periodending "
    "hourending endtime end",
    "interval_minutes": "intervalminutes intervalduration intervallength",
    "answered_at": "answeredat",
    "abandoned_at": "abandonedat",
    "ended_at": "endedat",
    "outcome": "outcome calloutcome result callresult status callstatus disposition",
    "offered": "offered callsoffered offeredcalls offer contactsoffered callspresented presented "
    "presentedcalls callsreceived received receivedcalls contactsqueued callsqueued "
    "incomingcontactvolume incomingcalls inboundcalls contactsincoming nco calls callvolume "
    "callcount volume contacts arrivals count anrufe angeboten appels llamadas 着信数 入電数 呼数 "
    "인입호 인입건수 접수건",
    "answered": "answered callsanswered answeredcalls answer contactsanswered acdcalls angenommen "
    "応答数 응답호 응답건수",
    "handled": "handled callshandled handledcalls contactshandled interactionshandled",
    "abandoned": "abandoned callsabandoned abandonedcalls abandon abandons contactsabandoned "
    "abancalls aban abd 放棄数 放棄呼数 포기호",
    "agents": "agents agentsonduty agentsstaffed staffedagents staffed",
    "wait_seconds": "wait waittime waitingtime waitduration queuewaittime queuewait queuetime "
    "timeinqueue queueduration asa speedofanswer speedanswer speedans queueanswertime wartezeit",
    "handle_seconds": "handle handletime handlingtime handleduration aht bearbeitungszeit",
    "talk_seconds": "talk talktime talkduration att acdtime agentinteractionduration "
    "agentinteractiontime",
    "hold_seconds": "hold holdtime holdduration customerholdtime customerholdduration",
    "wrap_seconds": "wrap wraptime wrapup wrapuptime acw acwtime aftercallwork aftercallworktime "
    "aftercontactworktime aftercontactworkduration",
}
_ROLE_OF = {
    spelling: (role, rank)
    for role, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
DURATIONS = ("wait_seconds", "handle_seconds", "talk_seconds", "hold_seconds", "wrap_seconds")

_UNITS = {
    "milliseconds": "milliseconds|millis|msecs?|ms",
    "seconds": "seconds|secs?|s",
    "minutes": "minutes|mins?",
    "hours": "hours|hrs?|h",
}
_AVERAGE = r"(?:average|avg|mean|ave)"
_BRACKETS = re.compile(r"\([^)]*\)|\[[^\]]*\]")


def role_of(header: str) -> tuple[str, int] | None:
    """The role, and a rank that is lower the surer it is."""
    if "%" in header or len(header) > 80:
        return None
    if exact := _ROLE_OF.get(squeeze(header)):
        return exact
    name = squeeze(_BRACKETS.sub("", fold(header)))
    counted = re.sub(
        r"^(?:total|sum(?:of)?|numberof|noof|num|n(?=calls))|total$|utc$|local$", "", name
    )
    timed = re.sub(rf"^{_AVERAGE}|{_AVERAGE}$", "", counted)
    bare = re.sub(rf"(?:in)?(?:{'|'.join(_UNITS.values())})$", "", timed)
    for spelling in (name, counted, timed, bare):
        role, rank = _ROLE_OF.get(spelling, ("", 0))
        if role and (spelling in (name, counted) or role in DURATIONS):
            return role, rank + 100
    return None


def unit_of(header: str) -> str | None:
    words = " ".join(re.findall(r"[a-z:]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))))
    for unit, names in _UNITS.items():
        if re.search(rf"(?:^| )(?:{names})$", words) or words.endswith(unit):
            return unit
    return None


def is_average(header: str) -> bool | None:
    """None if the header says neither average nor total."""
    name = squeeze(_BRACKETS.sub("", fold(header)))
    if re.search(rf"^{_AVERAGE}|{_AVERAGE}$|^(aht|asa|att)|^totalaht|speed", name):
        return True
    if re.search(r"^(total|sum)|total$", name) or re.fullmatch(r"(wait|handle)seconds", name):
        return False
    return None


def says_utc(header: str) -> bool:
    return bool(re.search(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[+-])", fold(header)))
