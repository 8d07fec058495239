"""Checks a JSON list of SOAP requests against ONVIF's own schemas, and prints each one's operation or its fault."""

import importlib.util
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import xmlschema

WSDL = Path(importlib.util.find_spec("onvif").origin).parent / "wsdl"
SERVICES = [
    "ver10/device/wsdl/devicemgmt.wsdl",
    "ver10/media/wsdl/media.wsdl",
    "ver20/media/wsdl/media.wsdl",
    "ver20/ptz/wsdl/ptz.wsdl",
]


def embedded_schema(path):
    document = xmlschema.XMLResource(str(path), allow="local")
    return document.subresource(next(document.root.iter("{http://www.w3.org/2001/XMLSchema}schema")))


# Only local files are read, whatever a schema imports.
schemas = xmlschema.XMLSchema11(str(WSDL / "ver10/schema/onvif.xsd"), allow="local", build=False)
for service in SERVICES:
    schemas.add_schema(embedded_schema(WSDL / service), base_url=str((WSDL / service).parent))
schemas.build()


def verdict(request):
    envelope = ElementTree.fromstring(request)
    (operation,) = envelope.find("{http://www.w3.org/2003/05/soap-envelope}Body")
    for element in (operation, envelope):
        declaration = schemas.maps.elements.get(element.tag)
        if declaration is None:
            return f"invalid: no such element as {element.tag}"
        for error in declaration.iter_errors(element):
            return f"invalid: {error.reason}"
    return operation.tag


print(json.dumps([verdict(request) for request in json.load(sys.stdin)]))
