"""The legacy code pages that are usual in each time zone."""

_PLACES = {
    "cp1250": "Belgrade Bratislava Bucharest Budapest Ljubljana Podgorica Prague Sarajevo Tirane "
    "Warsaw Zagreb Poland",
    "cp1251": "Almaty Belgrade Bishkek Irkutsk Kiev Krasnoyarsk Kyiv Minsk Moscow Novosibirsk Omsk "
    "Samara Skopje Sofia Tashkent Vladivostok Volgograd Yekaterinburg",
    "cp1253": "Athens Nicosia",
    "cp1254": "Baku Istanbul Turkey",
    "cp1255": "Jerusalem Tel_Aviv Israel",
    "cp1256": "Algiers Baghdad Cairo Casablanca Dubai Qatar Riyadh Tehran Tunis Egypt Iran",
    "cp1257": "Riga Tallinn Vilnius",
    "cp1258": "Ho_Chi_Minh Saigon",
    "cp874": "Bangkok",
    "cp932": "Tokyo Japan",
    "cp949": "Pyongyang Seoul ROK",
    "gb18030": "Chongqing Harbin Shanghai Urumqi PRC",
    "cp950": "Taipei ROC",
    "big5hkscs": "Hong_Kong Macau Hongkong",
}


def code_pages_in(time_zone: str) -> list[str]:
    """Return the code pages for a zone such as Asia/Seoul, or none if Western ones are usual."""
    place = time_zone.rpartition("/")[2]
    return [code_page for code_page, places in _PLACES.items() if place in places.split()]
