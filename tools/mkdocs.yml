# Read by `python -m tools.site`. With no `nav`, every page is listed.
site_name: ecg-zoo
docs_dir: pages
use_directory_urls: false
theme: readthedocs
validation:
  unrecognized_links: warn
markdown_extensions:
  - toc: {permalink: true}
