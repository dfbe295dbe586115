"""pysaml2 as an identity provider's ECP endpoint, run in saml-up's folder. It knows one user: erin, with the password erin-pw."""
import base64
import json
from pathlib import Path

from lxml import etree
from lxml.builder import ElementMaker
from saml2 import BINDING_HTTP_POST, BINDING_PAOS, config, saml, server, xmldsig

SOAP, ECP = "http://schemas.xmlsoap.org/soap/envelope/", "urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp"
soap, ecp = ElementMaker(namespace=SOAP, nsmap={"S": SOAP}), ElementMaker(namespace=ECP, nsmap={"ecp": ECP})
provider = server.Server(config=config.IdPConfig().load(json.loads(Path("provider.json").read_text())))


def application(environ, start_response):
    if environ.get("HTTP_AUTHORIZATION") != "Basic " + base64.b64encode(b"erin:erin-pw").decode():
        start_response("401 Unauthorized", [("WWW-Authenticate", "Basic realm=lab")])
        return []
    # pysaml2's own SOAP code renames prefixes, which would break both signatures.
    asked = etree.tostring(etree.XML(environ["wsgi.input"].read()).find(f"{{{SOAP}}}Body")[0])
    request = provider.parse_authn_request(base64.b64encode(asked), BINDING_HTTP_POST).message
    consumer = provider.metadata.assertion_consumer_service(request.issuer.text, BINDING_PAOS)[0]["location"]
    response = provider.create_authn_response(
        {"description": ["signed\ntext"]}, request.id, consumer, request.issuer.text,
        name_id=saml.NameID(format=saml.NAMEID_FORMAT_PERSISTENT, text="erin"), authn={"class_ref": saml.AUTHN_PASSWORD},
        sign_assertion=True, sign_alg=xmldsig.SIG_RSA_SHA256, digest_alg=xmldsig.DIGEST_SHA256)
    header = soap.Header(ecp.Response(AssertionConsumerServiceURL=consumer))
    start_response("200 OK", [("Content-Type", "text/xml")])
    return [etree.tostring(soap.Envelope(header, soap.Body(etree.XML(response.encode()))))]
