"""Keeps the daemon's grammar in step with Home Assistant, through restarts of either."""

import asyncio
import contextlib
import logging
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from recognizerd_client.aio import AsyncClient
from recognizerd_client.errors import ClientError, RequestError
from recognizerd_client.home_assistant import api, sentences
from recognizerd_client.home_assistant.house import House, read_house, stored_path, write_house

GRAMMAR = "home-assistant"
CHECK_SECONDS = 2.0
FIRST_RETRY_SECONDS = 1.0
LAST_RETRY_SECONDS = 30.0
# Home Assistant may ban an address whose logins keep failing.
REFUSED_RETRY_SECONDS = 3600.0

logger = logging.getLogger(__name__)


class Keeper:
    def __init__(
        self, address: str, token_file: Path, language: str, full: bool, custom: Path | None
    ) -> None:
        """Raises ClientError for what is wrong on this machine."""
        self._address, self._token_file, self._language, self._custom = address, token_file, language, custom
        api.read_token(token_file)
        self._read_custom()
        self._templates = sentences.published_templates(language, full)
        self._house = read_house(stored_path(address))
        self._changed = asyncio.Event()

    async def check(self) -> House | None:
        async with api.session(self._address, self._token_file) as session:
            return await session.house()

    async def run(self, client: AsyncClient) -> None:
        await asyncio.gather(self._follow_house(), self._supply_daemon(client))

    async def _follow_house(self) -> NoReturn:
        delay, told = FIRST_RETRY_SECONDS, ""
        while True:
            try:
                async with api.session(self._address, self._token_file) as session:
                    await session.subscribe()
                    while True:
                        self._adopt(await session.house())
                        delay, told = FIRST_RETRY_SECONDS, ""
                        await session.wait_for_change()
            except ClientError as error:
                if told != (told := str(error)):
                    logger.warning(
                        "%s; %s", told, "keeping the last names" if self._house else "no names yet"
                    )
                if isinstance(error, api.TokenRefused):
                    await self._wait_for_another_token()
            await asyncio.sleep(delay)
            delay = min(2 * delay, LAST_RETRY_SECONDS)

    async def _wait_for_another_token(self) -> None:
        with contextlib.suppress(TimeoutError, ClientError):
            refused = api.read_token(self._token_file)
            async with asyncio.timeout(REFUSED_RETRY_SECONDS):
                while api.read_token(self._token_file) == refused:
                    await asyncio.sleep(CHECK_SECONDS)

    def _adopt(self, house: House | None) -> None:
        if house and house != self._house:
            self._house = house
            write_house(stored_path(self._address), house)
            self._changed.set()

    async def _supply_daemon(self, client: AsyncClient) -> NoReturn:
        supplied: object = None
        custom: dict[str, str] = {}
        told = ""
        while True:
            self._changed.clear()
            fault = ""
            try:
                custom = self._read_custom()
            except ClientError as error:
                fault = str(error)
            try:
                wanted = (await client.status())["run"], self._house, custom
                if wanted != supplied and self._house:
                    await self._load(client, self._house, custom)
                    supplied = wanted
            except ClientError as error:
                fault = str(error)
            if told != (told := fault) and fault:
                logger.warning("%s", fault)
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), CHECK_SECONDS)

    async def _load(self, client: AsyncClient, house: House, custom: dict[str, str]) -> None:
        """A fault in one file of sentences must not cost the rest of the house."""
        try:
            await client.load_grammar(GRAMMAR, sentences.grammar_text(self._templates, house, custom))
            logger.info("listening for %s", house)
        except RequestError as error:
            if error.code not in ("bad_grammar", "too_large"):
                raise
            others = {file: text for file, text in custom.items() if not str(error).startswith(f"{file}:")}
            logger.error("%s", error)
            if custom:
                await self._load(client, house, {} if others == custom else others)
            elif house.triggers:
                await self._load(client, replace(house, triggers=[]), {})

    def _read_custom(self) -> dict[str, str]:
        return sentences.read_custom(self._custom, self._language) if self._custom else {}
