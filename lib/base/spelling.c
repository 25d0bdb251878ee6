/* SPDX-License-Identifier: BSD-3-Clause */
#include "base/spelling.h"

#include "base/utf8.h"

#include <ctype.h>
#include <locale.h>
#include <string.h>
#include <uchar.h>
#include <wctype.h>

#define LONGEST 256 /* characters; longer names must have the same bytes */
#define MOST_PARTS 4
#define FIRST_SYLLABLE 0xac00 /* of Hangul, whose parts follow from its number */
#define SYLLABLES 11172

/*
 * Unicode's canonical decompositions of the small Latin, Greek and Cyrillic letters and of kana:
 * for each combining mark, pairs of a letter with it and without.
 */
static const struct {
    uint32_t mark;
    const char16_t *pairs;
} accents[] = {
    {0x300, u"àaèeìiòoùuǜüǹnѐеѝиḕēṑōẁwầâằăềêồôờơừưỳy"},
    {0x301, u"áaéeíióoúuýyćcĺlńnŕrśsźzǘüǵgǻåǽæǿøΐϊάαέεήηίιΰϋόούυώωϓϒѓгќкḉçḗēḯïḱkḿmṍõṓō"
            u"ṕpṹũẃwấâắăếêốôớơứư"},
    {0x302, u"âaêeîiôoûuĉcĝgĥhĵjŝsŵwŷyẑzậạệẹộọ"},
    {0x303, u"ãañnõoĩiũuṽvẫâẵăẽeễêỗôỡơữưỹy"},
    {0x304, u"āaēeīiōoūuǖüǟäǡȧǣæǭǫȫöȭõȱȯȳyӣиӯуḡgḹḷṝṛ"},
    {0x306, u"ăaĕeğgĭiŏoŭuйиўуӂжӑаӗеḝȩặạ"},
    {0x307, u"ċcėeġgżzȧaȯoḃbḋdḟfḣhṁmṅnṗpṙrṡsṥśṧšṩṣṫtẇwẋxẏyẛſ"},
    {0x308, u"äaëeïiöoüuÿyϊιϋυϔϒёеїіӓаӛәӝжӟзӥиӧоӫөӭэӱуӵчӹыḧhṏõṻūẅwẍxẗt"},
    {0x309, u"ảaẩâẳăẻeểêỉiỏoổôởơủuửưỷy"},
    {0x30a, u"åaůuẘwẙy"},
    {0x30b, u"őoűuӳу"},
    {0x30c, u"čcďděeľlňnřršsťtžzǎaǐiǒoǔuǚüǧgǩkǯʒǰjȟh"},
    {0x30f, u"ȁaȅeȉiȍoȑrȕuѷѵ"},
    {0x311, u"ȃaȇeȋiȏoȓrȗu"},
    {0x31b, u"ơoưu"},
    {0x323, u"ḅbḍdḥhḳkḷlṃmṇnṛrṣsṭtṿvẉwẓzạaẹeịiọoợơụuựưỵy"},
    {0x324, u"ṳu"},
    {0x325, u"ḁa"},
    {0x326, u"șsțt"},
    {0x327, u"çcģgķkļlņnŗrşsţtȩeḑdḩh"},
    {0x328, u"ąaęeįiųuǫo"},
    {0x32d, u"ḓdḙeḽlṋnṱtṷu"},
    {0x32e, u"ḫh"},
    {0x330, u"ḛeḭiṵu"},
    {0x331, u"ḇbḏdḵkḻlṉnṟrṯtẕzẖh"},
    {0x3099, u"がかぎきぐくげけごこざさじしずすぜせぞそだたぢちづつでてどとばは"
             u"びひぶふべへぼほゔうゞゝガカギキグクゲケゴコザサジシズスゼセゾソ"
             u"ダタヂチヅツデテドトバハビヒブフベヘボホヴウヷワヸヰヹヱヺヲヾヽ"},
    {0x309a, u"ぱはぴひぷふぺへぽほパハピヒプフペヘポホ"},
};

struct folded {
    uint32_t characters[LONGEST + MOST_PARTS];
    size_t count;
};

static bool is_mark(uint32_t character)
{
    return character >= 0x300 && character < 0x370;
}

/* The marks on one letter may come in any order. */
static void add(struct folded *folded, uint32_t character)
{
    size_t place = folded->count++;
    for (; place && is_mark(character) && is_mark(folded->characters[place - 1]) &&
           folded->characters[place - 1] > character;
         place--)
        folded->characters[place] = folded->characters[place - 1];
    folded->characters[place] = character;
}

/* Takes the last mark off a letter and returns it, or 0. */
static uint32_t take_mark(uint32_t *letter)
{
    for (size_t index = 0; *letter >= 0x80 && index < sizeof(accents) / sizeof(*accents); index++)
        for (const char16_t *pair = accents[index].pairs; *pair; pair += 2)
            if (pair[0] == *letter) {
                *letter = pair[1];
                return accents[index].mark;
            }
    return 0;
}

static void add_parts(struct folded *folded, uint32_t character)
{
    const uint32_t syllable = character - FIRST_SYLLABLE;
    if (syllable < SYLLABLES) {
        add(folded, 0x1100 + syllable / 588);
        add(folded, 0x1161 + syllable % 588 / 28);
        if (syllable % 28)
            add(folded, 0x11a7 + syllable % 28);
    } else if (character == u'ß') {
        add(folded, 's');
        add(folded, 's');
    } else if (character == 0xa0 || character == 0x202f) {
        add(folded, ' ');
    } else if (character != 0x200b && character != 0xfeff) {
        const uint32_t last = take_mark(&character), first = take_mark(&character);
        add(folded, character);
        if (first)
            add(folded, first);
        if (last)
            add(folded, last);
    }
}

/* False if the name is too long. */
static bool fold(const char *text, locale_t *locale, struct folded *folded)
{
    folded->count = 0;
    while (*text && folded->count < LONGEST) {
        uint32_t character;
        const size_t length = psw_text_character(text, &character);
        character = length ? character : (unsigned char)*text;
        text += length ? length : 1;
        if (character >= 0x80 && !*locale)
            *locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
        if (character < 0x80)
            character = (uint32_t)tolower((int)character);
        else if (*locale)
            character = towlower_l(towupper_l(character, *locale), *locale);
        add_parts(folded, character);
    }
    return !*text;
}

bool psw_same_spelling(const char *one, const char *other)
{
    struct folded first, second;
    locale_t locale = NULL;
    const bool same =
        !strcmp(one, other) ||
        (fold(one, &locale, &first) && fold(other, &locale, &second) &&
         first.count == second.count &&
         !memcmp(first.characters, second.characters, first.count * sizeof(*first.characters)));
    if (locale)
        freelocale(locale);
    return same;
}
