"""The other words for each heading and fixed value, separated by spaces. Japanese exports use the first."""

HEADINGS = {
    "address": "住所 所在地",
    "area": "エリア エリア名 供給エリア 供給区域",
    "buyer": "買い手 買手 買い手契約 受電側",
    "contract": "契約コード 契約 契約番号 contract_code",
    "counterparty": "取引先 取引先コード 取引相手 相手先",
    "date": "日付 年月日 対象日 対象年月日 受渡日 実需給日 day delivery_date",
    "effective_from": "変更適用日 変更日",
    "group": "BGコード BG グループ グループコード バランシンググループ 発電BG 発電BGコード group_code",
    "item": "項目 計画項目 計画種別 種別 区分",
    "kind": "種別 種類 区分 契約種別 指令種別",
    "market": "市場 市場区分 取引市場",
    "name": "名称 名前",
    "parameter": "パラメータ パラメーター",
    "party": "事業者コード 事業者 party_code",
    "percent": "損失率 ロス率 パーセント",
    "plant": "系統コード 発電所 発電所コード plant_code",
    "point": "地点 地点コード 地点番号 供給地点特定番号 供給地点 系統コード 発電所 発電所コード",
    "priority": "優先順位",
    "quality": "データ区分 区分 種別 品質 確定区分",
    "registration_number": "登録番号 適格請求書発行事業者登録番号 インボイス登録番号",
    "retailer": "小売事業者コード 小売事業者 小売電気事業者 小売",
    "seller": "売り手 売手 売り手契約 送電側",
    "side": "区分",
    "source": "出典 根拠",
    "status": "速報・確報 状態 ステータス 確定区分 種別",
    "sub_priority": "プロラタ内優先順位 副優先順位 サブ優先順位",
    "supply_point": "供給地点特定番号 供給地点 供給地点番号 地点番号",
    "valid_from": "適用開始日 開始日 適用開始 有効開始日 契約開始日",
    "valid_to": "適用終了日 終了日 適用終了 有効終了日 契約終了日",
    "value": "値 設定値",
    "voltage": "電圧区分 電圧 電圧階級",
}
# Words that mean this column in one layout only. They come before the general ones.
LAYOUT_HEADINGS = {
    ("parties", "name"): "事業者名 会社名",
    ("groups", "name"): "BG名 BG名称 グループ名 発電BG名",
    ("plants", "name"): "発電所名 発電所名称",
    ("supply_points", "name"): "需要場所名 需要家名 供給地点名 地点名",
    ("exchange", "side"): "売買区分 売買",
    ("prices", "side"): "不足・余剰 余剰・不足 過不足",
}
VALUES = {
    "hokkaido": "北海道",
    "tohoku": "東北",
    "tokyo": "東京",
    "chubu": "中部",
    "hokuriku": "北陸",
    "kansai": "関西",
    "chugoku": "中国",
    "shikoku": "四国",
    "kyushu": "九州",
    "okinawa": "沖縄",
    "low": "低圧",
    "high": "高圧",
    "extra_high": "特別高圧 特高",
    "generation": "発電 発電計画 発電量調整供給",
    "demand": "需要 需要計画 接続供給",
    "suppression": "需要抑制 抑制 需要抑制計画 需要抑制量調整供給",
    "baseline": "ベースライン",
    "purchase": "調達 調達計画 購入 買い 買 buy",
    "sale": "販売 販売計画 売却 売り 売 sell",
    "spot": "スポット スポット市場 前日",
    "intraday": "時間前 時間前市場",
    "estimate": "速報 速報値 推定 推定値 暫定",
    "preliminary": "速報値 速報 暫定",
    "final": "確定 確定値 確報値 確報",
    "emergency": "緊急",
    "regular": "通常",
    "shortage": "不足",
    "surplus": "余剰",
    "yes": "はい 可 有 あり ○ 〇 true y",
    "no": "いいえ 否 不可 無 なし × false n",
}
# A price that is final is 確報値, but a reading that is final is 確定.
COLUMN_VALUES = {("status", "final"): "確報値"}

# Files with one row for each slot.
SLOT = "slot コマ コマ番号 時刻コード 時間帯コマ period 時間帯 時刻 時間 time"
SLOT_START = "start start_time 開始時刻 開始時間 時間帯_自"
SLOT_END = "end end_time 終了時刻 終了時間 時間帯_至"
MOMENT = "datetime timestamp 日時"
FIGURE = "value kwh quantity volume reading price yen_per_kwh 値 電力量 使用量 使用電力量 計画値 実績値 数量 約定量 単価 価格"

TOTAL = ("合計", "総計", "計", "total", "sum")
NO_READING = ("欠測", "欠損")
GUIDE_SHEETS = {"ja": "記入方法", "en": "Guide"}


def headings_of(layout: str, column: str) -> list[str]:
    return f"{LAYOUT_HEADINGS.get((layout, column), '')} {HEADINGS.get(column, '')} {column}".split()


def words_for(value: str) -> list[str]:
    return [*VALUES.get(value, "").split(), value]


def in_japanese(column: str, value: str) -> str:
    return COLUMN_VALUES.get((column, value)) or words_for(value)[0]
